import tracemalloc

import numpy as np
import pytest

from fraudlab.domain import batches, transactions
from fraudlab.domain.clock import DAY, end_of_day, iso, to_time
from fraudlab.domain.errors import CancelledError, FraudLabError
from fraudlab.domain.transactions import Transactions
from fraudlab.engine import calibration, evidence, profiles, training
from fraudlab.engine.registry import RISK, read_by
from fraudlab.engine.training import TrainingOptions, train
from fraudlab.risk import examples
from fraudlab.system import scratch
from tests.pipeline import assert_same, assert_same_model, history_then, portfolio, portfolio_model, trained


def test_neither_workers_nor_batch_size_change_the_model(monkeypatch):
    alone = portfolio_model()
    monkeypatch.setattr(profiles, "BATCH_CARDS", 1)
    assert_same_model(trained(portfolio(), jobs=2), alone)


def busy_cards(count, payments=1000):
    """Over 200 days, with refunds, and a few large frauds as the only labels."""
    random, size = np.random.default_rng(count), count * payments
    fraud = random.random(size) < 200 / size
    columns = {
        "card": np.arange(size) // payments,
        "time": np.sort(random.integers(200 * DAY, size=(count, payments))).ravel(),
        "amount": random.normal(np.where(fraud, 90, 40), 20),
        "merchant": random.integers(30, size=size),
        "fraud": np.where(fraud, 1, -1),
    }
    return Transactions.from_columns(columns, {})


def in_small_batches(monkeypatch):
    monkeypatch.setattr(batches, "BATCH_ROWS", 3000)
    monkeypatch.setattr(evidence, "BATCH_ROWS", 2000)
    monkeypatch.setattr(transactions, "_COMPARED_AT_ONCE", 1000)
    monkeypatch.setattr(scratch, "MOST_IN_MEMORY", 50_000)


def test_a_model_learned_from_labels_in_small_batches_equals_one_learned_in_one_piece(monkeypatch):
    monkeypatch.setattr(examples, "MOST_RECENT", 1000)
    whole = train(busy_cards(20))
    assert "taken as genuine" in whole.risk_description
    in_small_batches(monkeypatch)
    batched = train(busy_cards(20))
    assert_same_model(batched, whole)
    assert (batched.until, batched.risk_description) == (whole.until, whole.risk_description)


def test_once_the_samples_are_full_more_rows_take_less_than_a_byte_of_memory_each(monkeypatch):
    in_small_batches(monkeypatch)
    monkeypatch.setattr("fraudlab.engine.workers.cores", lambda: 1)
    monkeypatch.setattr(calibration, "SAMPLE_ROWS", 2000)
    for name, most in {"MOST_RECENT": 500, "MOST_GENUINE": 500}.items():
        monkeypatch.setattr(examples, name, most)
    # The profiles grow with the cards, and activity across cards with the rows within its reach, as they must.
    across = ("activity", "traits", "known_fraud")
    monkeypatch.setattr(
        training, "read_by", lambda which: [d for d in read_by(which) if d.name not in across]
    )
    monkeypatch.setattr(RISK, "_sources", [d for d in RISK._sources if d.name not in across])
    monkeypatch.setattr(training, "fit_profiles", lambda *_, **__: ({}, {}))

    def peak(rows):
        tracemalloc.start()
        try:
            assert train(rows, TrainingOptions(jobs=1)).faults == {}
            return tracemalloc.get_traced_memory()[1]
        finally:
            tracemalloc.stop()

    few, many = busy_cards(50), busy_cards(800)
    train(few)
    assert peak(many) - peak(few) < len(many) - len(few)


def test_known_fraud_stays_out_of_profiles_and_fraud_not_yet_known_does_not():
    amounts, fraud = np.full(40, 10.0), np.zeros(40, int)
    amounts[[5, 38]], fraud[[5, 38]] = (9000, 500), 1
    rows = history_then(amounts, [], fraud=fraud)
    assert_same(trained(rows).profiles, trained(rows[rows.amount < 9000].without_labels()).profiles)


@pytest.mark.parametrize(("days", "until"), [(100, "2020-03-15"), (2000, "2024-06-22"), (2, "2020-01-01")])
def test_by_default_a_quarter_is_left_to_replay_but_at_most_a_year_and_at_least_a_day(days, until):
    rows = Transactions.build(time=to_time("2020-01-01") + DAY * np.arange(days), amount=10)
    assert iso(train(rows).until) == f"{until} 23:59:59"


def test_a_date_far_past_the_data_does_not_learn_years_of_no_spending():
    rows = history_then([10] * 800, [])
    model = trained(rows, "9999-12-31")
    assert model.until == end_of_day(rows.span[1])
    assert_same(model.profiles, trained(rows).profiles)


def test_training_refuses_when_there_is_nothing_to_learn_from():
    with pytest.raises(FraudLabError, match="Import a file"):
        train(Transactions.build(time=[]))
    with pytest.raises(FraudLabError, match="first transaction is on Sat 31 Dec 2022"):
        train(history_then([10], []), TrainingOptions(to_time("2022-12-30")))


def test_progress_only_moves_forward_and_can_cancel():
    shares = []
    train(history_then([10] * 900, []), progress=lambda _, done: shares.append(done))
    assert shares == sorted(shares) and 0 <= shares[0] < shares[-1] <= 1

    def cancel(step, done):
        if done == shares[-1]:
            raise CancelledError

    with pytest.raises(CancelledError):
        train(history_then([10] * 900, []), progress=cancel)
