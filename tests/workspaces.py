"""Workspaces made and used the way a user would, by the commands."""

import csv

from click.testing import CliRunner

from fraudlab.cli.root import root


def fraudlab(*arguments, exit_code=0):
    result = CliRunner().invoke(root, [str(argument) for argument in arguments])
    assert result.exit_code == exit_code, result.stderr
    return result


def table(text):
    return list(csv.DictReader(text.splitlines()))


def simulated_workspace(folder):
    """Four cards from 2021 to 2023, with fraud in the last year. Not trained."""
    options = ("--cards=4", "--years=3", "--start-year=2021", "--activity=0.3", "--frauds-per-year=3")
    fraudlab("simulate", "-o", folder / "cards.csv", *options)
    fraudlab("import", folder / "cards.fraudlab", folder / "cards.csv")
    return folder / "cards.fraudlab"
