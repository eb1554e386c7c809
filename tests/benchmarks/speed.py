"""How fast Fraud Lab is, as ratios to plainer ways of doing the same in the same run.

python -m tests.benchmarks.speed [FILE] [--small FILE] [--only PART]... [--minutes N] [--turns N] [--times N]
"""

import os
import platform
import tempfile
from pathlib import Path

import click

from tests.benchmarks import (
    speed_engine,
    speed_explore,
    speed_job,
    speed_rules,
    speed_scaling,
    speed_stress,
    speed_team,
    speed_window,
)
from tests.benchmarks.speed_data import Portfolio

FILE = click.Path(exists=True, dir_okay=False, path_type=Path)
PARTS = {
    "job": speed_job.against_the_script,
    "drop": speed_window.dropping,
    "day": speed_job.one_more_day,
    "small": speed_job.small_file,
    "cards": speed_job.one_payment_cards,
    "demo": speed_window.first_start,
    "training": speed_engine.training,
    "hmm": speed_engine.hmm_scoring,
    "payment": speed_engine.one_payment,
    "rules": speed_rules.years_window,
    "stress": speed_stress.stress,
    "start": speed_window.starting,
    "window": speed_window.working,
    "explore": speed_explore.exploring,
    "team": speed_team.on_a_server,
    "scaling": speed_scaling.tenfold,
}


@click.command()
@click.argument("file", required=False, type=FILE)
@click.option("--small", type=FILE, help="A file of a few thousand rows. By default it is simulated.")
@click.option("--turns", default=3, help="How often the whole job is timed. The median counts.")
@click.option("--times", default=1, help="Repeat the file's cards and merchants so often, under new names.")
@click.option("--only", multiple=True, type=click.Choice(list(PARTS)))
@click.option("--minutes", default=10.0, help="How long the replay plays.")
@click.option(
    "--keep", type=click.Path(file_okay=False, path_type=Path), help="Work here, and reuse what is here."
)
def main(file, small, turns, times, only, minutes, keep):
    """Measures on the Handbook's FILE, in CSV or Parquet, or else on about 1.75 million simulated rows."""
    with tempfile.TemporaryDirectory() as scratch:
        folder = keep or Path(scratch)
        folder.mkdir(exist_ok=True)
        os.environ["FRAUDLAB_HOME"] = str(folder / "home")
        portfolio = Portfolio(folder, file, small, minutes, turns, times)
        click.echo(f"{platform.platform()}, {os.cpu_count()} cores, Python {platform.python_version()}\n")
        click.echo("| What | Fraud Lab | Compared with | Ratio |\n| --- | --- | --- | --- |")
        for name in only or PARTS:
            for line in PARTS[name](portfolio):
                click.echo(f"| {' | '.join(line)} |")


if __name__ == "__main__":
    main()
