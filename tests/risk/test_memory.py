import numpy as np
import pytest
from scipy.stats import t as student

from fraudlab.detectors.contract import Context
from fraudlab.domain import batches
from fraudlab.domain.clock import DAY
from fraudlab.domain.transactions import Transactions
from fraudlab.risk import sampling
from fraudlab.risk.fading import carried_odds
from fraudlab.risk.habits.histories import SETTLING, Histories
from fraudlab.risk.memory import Kernel
from fraudlab.risk.sampling import DailyValues, daily_sample, keys_of, log_amount


def random_rows(size=300, days=100):
    random = np.random.default_rng(1)
    return Transactions.build(
        time=random.integers(days * DAY, size=size),
        card=random.choice(["a", "b"], size),
        category=random.choice(["x", "y"], size),
        amount=random.lognormal(3, 1, size),
        fraud=random.random(size) < 0.1,
    )


def test_a_recollection_equals_its_definition_worked_out_row_by_row():
    rows, span = random_rows(), 20
    values, histories = np.log(rows.amount), Histories(Context(None, {}, {}, {}, {}).new_rows(rows))
    found = histories.memory(rows.spending, rows.category).recall(values, Kernel(span, 0.2), values)
    for i in range(len(rows)):
        age = rows.day[i] - rows.day
        past = np.flatnonzero((rows.card == rows.card[i]) & (rows.category == rows.category[i]) & (age >= 3))
        past = past[::-1][:span]
        weight = (1 - (np.arange(len(past)) / span) ** 2) * SETTLING[np.minimum(age[past], 14)]
        weight[(rows.fraud[past] == 1) & (age[past] > 7)] = 0
        assert found.weight[i] == pytest.approx(weight.sum(), rel=1e-6)
        if weight.sum():
            density = np.average(student.pdf(values[i], 5, values[past], 0.2), weights=weight)
            assert found.mean[i] == pytest.approx(np.average(values[past], weights=weight), abs=1e-5)
            assert found.density[i] == pytest.approx(density, rel=1e-3, abs=1e-7)


def test_a_shared_table_shows_only_its_groups_earlier_days():
    table = DailyValues(
        keys_of(np.array([0, 0, 1, 1]), np.array([5, 7, 1, 7])), np.array([1.0, 2.0, 3.0, 4.0])
    )
    keys = keys_of(np.array([1, 0, 0, 2, 1]), np.array([7, 7, 5, 9, 8]))
    assert table.recall(keys, np.zeros(5), Kernel(span=1)).mean.tolist() == [3, 1, 0, 0, 4]


def test_the_daily_sample_is_bounded_and_does_not_depend_on_batches(monkeypatch):
    rows = random_rows(days=4)
    whole = daily_sample(rows, lambda part: part.day, log_amount)
    monkeypatch.setattr(batches, "BATCH_ROWS", 70)
    assert np.bincount(whole.keys).tolist() == [sampling.A_DAY] * 4
    assert daily_sample(rows, lambda part: part.day, log_amount).values.tolist() == whole.values.tolist()


def test_odds_are_carried_on_by_bayes_rule():
    # Odds of 0.01 and a likelihood ratio of 100 give a chance of 1/2. Half survives: 1/4, or odds of 1/3.
    raised = carried_odds(np.log([100.0, 1.0, 1.0]), np.array([0, 0.5, 0]), np.full(3, np.nan), 0.01)
    assert raised == pytest.approx([0, np.log((0.01 + 1 / 3) / 0.01), 0])
