import csv
from dataclasses import replace
from xml.etree import ElementTree

import numpy as np
import pytest
from click.testing import CliRunner

from fraudlab.cli.root import root
from fraudlab.detectors.contract import Context
from fraudlab.detectors.trend import PERMUTED, STABLE, Trend
from fraudlab.detectors.trend.profile import TrendClass
from fraudlab.domain.clock import DAY, HOUR, new_year
from fraudlab.domain.settings import Settings
from fraudlab.domain.transactions import Transactions
from fraudlab.evaluation.experiment import compare_methods
from fraudlab.evaluation.sample import Sample
from fraudlab.evaluation.search import Goal
from fraudlab.simulation.plan import Plan
from fraudlab.simulation.portfolio import simulate

TREND = Trend()
PAPER = Settings(TREND.settings)
START, END = new_year(2024) * DAY, new_year(2025) * DAY - 1


def profile_of(card):
    past = card[card.time < START]
    return {name: stack[0] for name, stack in TREND.fit_cards(past, past.bounds, START - 1, PAPER).items()}


def cards_of(simulation):
    rows = simulation.transactions
    return [rows[(rows.card == card) & (rows.amount > 0)] for card in rows.cards]


def with_bursts(card, days, random):
    """On each of these days, ordinary-sized payments worth 70% of an average week."""
    past = card[card.time < START]
    size = round(0.7 * len(past) / (3 * 52))
    time = np.repeat(days, size) * DAY + random.integers(9 * HOUR, 21 * HOUR, size * len(days))
    amount = random.choice(past.amount, len(time))
    return card.merged_with(
        Transactions.build(card.names, card=card.name("card", 0), time=time, amount=amount)
    )


def alerted_days(card, profile):
    context = Context(PAPER, {name: array[None] for name, array in profile.items()}, {}, {}, {})
    measures, sample = TREND.score(card, context), Sample(card, START, END)
    flags = (
        (check, check.flags(sample.judged(check.scope, measures[check.name]), PAPER))
        for check in (STABLE, PERMUTED)
    )
    return np.unique(
        np.concatenate([sample.units[c.scope].raised_at[flagged] for c, flagged in flags]) // DAY
    )


@pytest.mark.parametrize(("cardholder", "least_caught"), [("periodic", 0.9), ("shifted", 0.6)])
def test_the_papers_thresholds_catch_a_burst_the_same_day_and_leave_clean_days_alone(
    cardholder, least_caught
):
    random = np.random.default_rng(0)
    caught, false = [], []
    for card in cards_of(simulate(Plan(6, 4, start_year=2021, cardholders=(cardholder,), scenarios=()))):
        profile = profile_of(card)
        days = new_year(2024) + 7 * np.arange(0, 52, 2) + random.integers(7, size=26)
        alerted = alerted_days(with_bursts(card, days, random), profile)
        caught.append(np.isin(days, alerted).mean())
        false.append(len(np.setdiff1d(alerted, days)) / (366 - len(days)))
    assert np.mean(caught) >= least_caught
    assert np.mean(false) <= 0.03


def test_the_trend_detector_gives_planted_periods_their_class_back():
    simulation = simulate(Plan(12, 5, start_year=2021))
    found = [
        [TrendClass(c).name.lower() for c in profile_of(card)["trend_classes"]]
        for card in cards_of(simulation)
    ]
    for kind in ("stable", "permuted", "unpredictable"):
        assert (np.array(found)[simulation.classes == kind] == kind).mean() >= 0.95


def test_the_test_years_labels_play_no_part_in_tuning():
    rows = simulate(Plan(1, scenarios=("many_small",), frauds_per_year=12)).transactions
    flipped = replace(rows, fraud=np.where(rows.time >= START, 1 - rows.fraud, rows.fraud))
    true, false = (compare_methods(each, 2024, Goal()) for each in (rows, flipped))
    for method, counts in true.items():
        assert (counts.true_positives, counts.alerts) == (false[method].false_positives, false[method].alerts)
        assert counts.true_positives > 0


def test_the_command_gives_a_table_and_a_chart_of_the_same_figures(tmp_path):
    result = CliRunner().invoke(
        root, ["experiment", "--seeds=2", "--cards=1", f"--chart={tmp_path / 'c.svg'}"]
    )
    table = {(row["cardholder"], row["method"]): row for row in csv.DictReader(result.stdout.splitlines())}
    assert len(table) == 4 * 3
    late = [float(table["Periodic", method]["timeliness"]) for method in ("trend", "rolling", "weekly")]
    assert late == sorted(late)
    labels = [
        float(text)
        for text in ElementTree.parse(tmp_path / "c.svg").getroot().itertext()
        if text[:2] == "0." and "%" not in text
    ]
    assert labels == pytest.approx([float(row["loss"]) for row in table.values()], abs=0.0006)
