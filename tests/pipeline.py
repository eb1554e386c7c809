"""Training, scoring and deciding in one call, for tests that start from a few rows."""

import functools
from dataclasses import replace

import numpy as np

from fraudlab.domain.clock import DAY, HOUR, to_time
from fraudlab.domain.transactions import Transactions
from fraudlab.engine.decisions import decide
from fraudlab.engine.findings import finding
from fraudlab.engine.presets import preset
from fraudlab.engine.registry import CHECKS, PAPER
from fraudlab.engine.scoring import score
from fraudlab.engine.training import TrainingOptions, train
from fraudlab.simulation.plan import Plan
from fraudlab.simulation.portfolio import simulate

UNTIL = "2022-12-31"


def trained(rows, until=UNTIL, changes=None, **options):
    model = train(rows, TrainingOptions(to_time(until), **options), PAPER.changed(changes or {}))
    assert model.faults == {}
    return model


def decided(rows, model, changes=None, name="paper", lists=()):
    scored = score(rows, model, preset(name, model).changed(changes or {}), lists)
    # Scoring keeps a detector's error from the user, so a test must look for it.
    assert scored.faults == {}
    return decide(scored)


def run(rows, changes=None, name="paper", lists=(), until=UNTIL, **options):
    return decided(rows, trained(rows, until, changes, **options), changes, name, lists)


def history_then(history, later, **columns):
    """One card with a payment each noon. `history` ends on `UNTIL`, and `later` follows it."""
    days = np.arange(1 - len(history), len(later) + 1)
    time = to_time(UNTIL) + days * DAY + 12 * HOUR
    return Transactions.build(time=time, amount=[*history, *later], **columns)


def outcomes(decisions, check, positions=None):
    """By default for the rows after training."""
    positions = np.flatnonzero(decisions.scored.live) if positions is None else positions
    return [finding(decisions, CHECKS[check], int(at)).outcome.value for at in positions]


def said(decisions, check, position=-1):
    return finding(decisions, CHECKS[check], position % len(decisions.rows)).text


def assert_same(one, other, here=slice(None), there=slice(None)):
    """Two sets of named arrays agree to the last bit, at these rows of each."""
    assert one.keys() == other.keys()
    for name in one:
        np.testing.assert_array_equal(np.atleast_1d(one[name])[here], np.atleast_1d(other[name])[there], name)


def assert_same_model(one, other):
    for group in ("profiles", "learned", "thresholds"):
        assert_same(getattr(one, group), getattr(other, group))
    assert (one.certain_share, one.payments_a_day) == (other.certain_share, other.payments_a_day)


@functools.cache
def portfolio():
    """Six simulated cards from 2020 to 2023, with fraud before and after `UNTIL`, and some refunds."""
    plan = Plan(cards=6, years=4, start_year=2020, activity=0.3, frauds_per_year=5, seed=3)
    rows = simulate(plan).transactions
    refund = (np.random.default_rng(0).random(len(rows)) < 0.02) & (rows.fraud != 1)
    return replace(rows, amount=np.where(refund, -rows.amount, rows.amount))


@functools.cache
def portfolio_model():
    return trained(portfolio())


@functools.cache
def portfolio_decisions(name="paper"):
    return decided(portfolio(), portfolio_model(), name=name)
