"""`fraudlab team`: who may do what in a workspace on PostgreSQL, and which cases need a second review."""

from pathlib import Path

import click

from fraudlab.cli.terminal import progress_bar, say, table_option, workspace_argument
from fraudlab.store.rights import Role
from fraudlab.store.team import ReviewPolicy, read_members, read_policy, save_policy, set_role
from fraudlab.store.workspace import Workspace


@click.group()
def team() -> None:
    """Share a workspace on PostgreSQL: roles, second reviews and the team's figures."""


@team.command()
@workspace_argument
@click.argument("user")
@click.option(
    "--role", type=click.Choice([each.word for each in Role]), required=True, help="What the login may do."
)
def add(workspace: Path, user: str, role: str) -> None:
    """Give an existing login its rights, or change them.

    A reader reads, an analyst works cases, and a lead also imports, trains, saves settings and erases.
    """
    with Workspace.open(workspace) as opened:
        set_role(opened, user, Role[role.upper()])
    say(f"{user} has the role of {role}.")


@team.command()
@workspace_argument
@click.argument("user")
def remove(workspace: Path, user: str) -> None:
    """Take all rights from a login. What it has recorded stays."""
    with Workspace.open(workspace) as opened:
        set_role(opened, user, None)
    say(f"{user} has left the team.")


@team.command()
@workspace_argument
@click.option(
    "--above",
    type=float,
    metavar="AMOUNT",
    help="For every case with more money at risk, or with money that has no exchange rate.",
)
@click.option("--share", type=float, default=0, help="For this random share of the cases, from 0 to 1.")
def review(workspace: Path, above: float | None, share: float) -> None:
    """Set which cases need a second review. With no option, none does."""
    with Workspace.open(workspace) as opened:
        save_policy(opened, policy := ReviewPolicy(above, share))
    say(policy.words())


@team.command()
@workspace_argument
@table_option
def show(workspace: Path, output: Path | None) -> None:
    """List the members, with their roles and their figures."""
    import numpy as np
    import polars as pl

    from fraudlab.cases.updating import read_queue
    from fraudlab.store.events import read_events
    from fraudlab.summary.section import Number
    from fraudlab.summary.team import team_section
    from fraudlab.system.spreadsheets import write_table
    from fraudlab.workflows.saved import is_trained

    with Workspace.open(workspace) as opened, progress_bar() as progress:
        roles = {name: role.word for name, role in read_members(opened).items()}
        table = pl.DataFrame({"person": [*roles], "role": [*roles.values()]})
        if is_trained(opened):
            queue = read_queue(opened, progress)
            section = team_section(queue, read_events(opened), np.ones(len(queue), bool), roles)
            rows = [
                [
                    name,
                    roles.get(str(name)),
                    *(each.value if isinstance(each, Number) else each for each in rest),
                ]
                for name, *rest in section.rows
            ]
            columns = ["person", "role", *map(str.lower, section.columns[1:])]
            table = pl.DataFrame(rows, columns, orient="row").fill_nan(None)
            say(f"{section.lead} {read_policy(opened).words()}")
    write_table(table, output)
