"""Simulated attacks and honest crowds, laid over long card histories with no labels."""

import tempfile
from pathlib import Path

import numpy as np

import fraudlab
from fraudlab.domain.clock import DAY, end_of_day, to_time
from fraudlab.engine.training import TrainingOptions, train
from fraudlab.simulation.across_cards import ACROSS_CARDS, lay_over
from fraudlab.simulation.plan import Plan
from fraudlab.simulation.portfolio import simulate
from fraudlab.store.transactions import load_transactions
from fraudlab.store.workspace import Workspace
from tests.pipeline import decided

UNTIL = end_of_day(to_time("2021-12-31"))
SEEDS = range(100, 105)


def attacks(folder):
    with tempfile.TemporaryDirectory() as scratch:
        fraudlab.import_files(Path(scratch) / "w.fraudlab", folder / "data" / "birmingham.parquet")
        with Workspace.open(Path(scratch) / "w.fraudlab") as workspace:
            real = load_transactions(workspace)
    yield from _lines("Birmingham", real[real.time <= UNTIL + 365 * DAY])
    plan = Plan(cards=60, years=2, start_year=2021, links=True, seed=100)
    yield from _lines(
        "simulated cards with devices and declines", simulate(plan).transactions.without_labels()
    )


def _lines(title, rows):
    model, alerted = train(rows, TrainingOptions(UNTIL)), {}
    for seed in SEEDS:
        overlaid, added = rows, {}
        for place, (key, scenario) in enumerate(ACROSS_CARDS.items()):
            if scenario.visible_in(rows):
                at = UNTIL + (10 + 40 * place + 3 * (seed - SEEDS[0])) * DAY + DAY // 2
                overlaid, new = lay_over(overlaid, key, at, seed=seed)
                added[scenario.title] = overlaid.row[new]
        decision = decided(overlaid.without_labels(), model, name="balanced").decision
        for name, numbers in added.items():
            alerted.setdefault(name, []).append((decision[np.isin(overlaid.row, numbers)] > 0).mean())
    for place, (name, shares) in enumerate(alerted.items()):
        figure = f"{np.mean(shares):.0%} ({min(shares):.0%} to {max(shares):.0%})"
        yield "" if place else f"Laid over {title}", f"{name}: payments alerted", figure
