"""How fast Fraud Lab is, as ratios to plainer ways of doing the same in the same run.

python -m tests.benchmarks.speed [FILE] [--only PART]... [--minutes N]
"""

import os
import platform
import tempfile
from pathlib import Path

import click

from tests.benchmarks import (
    speed_engine,
    speed_explore,
    speed_rules,
    speed_scaling,
    speed_stress,
    speed_window,
)
from tests.benchmarks.speed_data import Portfolio

PARTS = {
    "pipeline": speed_engine.pipeline,
    "training": speed_engine.training,
    "hmm": speed_engine.hmm_scoring,
    "payment": speed_engine.one_payment,
    "rules": speed_rules.years_window,
    "stress": speed_stress.stress,
    "start": speed_window.starting,
    "window": speed_window.working,
    "explore": speed_explore.exploring,
    "scaling": speed_scaling.tenfold,
}


@click.command()
@click.argument("file", required=False, type=click.Path(exists=True, dir_okay=False, path_type=Path))
@click.option("--only", multiple=True, type=click.Choice(list(PARTS)))
@click.option("--minutes", default=10.0, help="How long the replay plays.")
@click.option(
    "--keep", type=click.Path(file_okay=False, path_type=Path), help="Work here, and reuse what is here."
)
def main(file, only, minutes, keep):
    """Measures on a CSV or Parquet FILE, or else on about 1.75 million simulated rows."""
    with tempfile.TemporaryDirectory() as scratch:
        folder = keep or Path(scratch)
        folder.mkdir(exist_ok=True)
        os.environ["FRAUDLAB_HOME"] = str(folder / "home")
        portfolio = Portfolio(folder, file, minutes)
        click.echo(f"{platform.platform()}, {os.cpu_count()} cores, Python {platform.python_version()}\n")
        click.echo("| What | Fraud Lab | Compared with | Ratio | Goal |\n| --- | --- | --- | --- | --- |")
        for name in only or PARTS:
            for line in PARTS[name](portfolio):
                click.echo(f"| {' | '.join(line)} |")


if __name__ == "__main__":
    main()
