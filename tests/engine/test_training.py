import numpy as np
import pytest

from fraudlab.clock import DAY, end_of_day, iso, to_time
from fraudlab.engine import profiles
from fraudlab.engine.training import TrainingOptions, train
from fraudlab.errors import CancelledError, FraudLabError
from fraudlab.transactions import Transactions
from tests.pipeline import assert_same, assert_same_model, history_then, portfolio, portfolio_model, trained


def test_neither_workers_nor_batch_size_change_the_model(monkeypatch):
    alone = portfolio_model()
    monkeypatch.setattr(profiles, "BATCH_CARDS", 1)
    assert_same_model(trained(portfolio(), jobs=2), alone)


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
