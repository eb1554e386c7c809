"""`fraudlab experiment`: joins the simulator to the trend paper's comparison."""

import csv
import sys
from pathlib import Path

import click

from fraudlab.cli.terminal import FILE, progress_bar, say
from fraudlab.domain.errors import FileError
from fraudlab.evaluation.chart import experiment_chart
from fraudlab.evaluation.counting import Counts
from fraudlab.evaluation.experiment import MEASURES, METHODS, compare_methods, spread
from fraudlab.evaluation.search import Goal
from fraudlab.simulation.cardholders import CARDHOLDERS
from fraudlab.simulation.plan import Plan
from fraudlab.simulation.portfolio import simulate
from fraudlab.system.atomic_files import replacing

EPISODES_A_YEAR = 12


@click.command(context_settings={"show_default": True})
@click.option("--seeds", type=click.IntRange(1, 1000), default=10, help="How many times to repeat it.")
@click.option("--cards", type=click.IntRange(1, 1000), default=3, help="Of each cardholder, for each seed.")
@click.option("--difficulty", default=0.5, help="At 0.5 a day of fraud is worth 70% of a week's spending.")
@click.option("--least-tp", default=70.0, help="The TP% that tuning must reach.")
@click.option("--chart", type=FILE, help="Also draw the result in this .svg file.")
def experiment(seeds: int, cards: int, difficulty: float, least_tp: float, chart: Path | None) -> None:
    """Run the trend paper's experiment on simulated cardholders, and write its table as CSV."""
    if chart and chart.suffix.lower() != ".svg":
        raise FileError(f"{chart}: the chart is drawn as SVG. End the name in .svg.")
    goal = Goal(least_tp=least_tp / 100)
    trials: dict[str, list[dict[str, Counts]]] = {}
    with progress_bar() as progress:
        for index, (kind, cardholder) in enumerate(CARDHOLDERS.items()):
            for seed in range(seeds):
                progress(cardholder.title, (index + seed / seeds) / len(CARDHOLDERS))
                plan = Plan(
                    cards=cards,
                    first_card=index * cards,
                    seed=seed,
                    difficulty=difficulty,
                    cardholders=(kind,),
                    scenarios=("many_small",),
                    frauds_per_year=EPISODES_A_YEAR,
                    oddities=False,
                )
                result = compare_methods(simulate(plan).transactions, plan.test_year, goal)
                trials.setdefault(cardholder.title, []).append(result)

    table = csv.writer(sys.stdout, lineterminator="\n")
    table.writerow(
        ["cardholder", "method", *(name + end for name in MEASURES for end in ("", "_least", "_most"))]
    )
    for title in trials:
        for method in METHODS:
            spreads = (spread(trials, title, method, measure) for measure in MEASURES)
            table.writerow([title, method, *(f"{v:.4f}" for s in spreads for v in (s.mean, s.least, s.most))])
    say(f"Each measure is the mean over the seeds on the test year, after tuning to {goal.words}.")
    if chart:
        with replacing(chart) as draft:
            draft.write_text(experiment_chart(trials), encoding="utf-8")
