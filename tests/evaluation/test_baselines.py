import numpy as np
import pytest

from fraudlab.domain.clock import DAY, to_time
from fraudlab.domain.transactions import Transactions
from fraudlab.evaluation.baselines import baseline_measures

START = to_time("2024-01-01")
UNTIL = START + 35 * DAY - 1


def measures(days, amounts, **more):
    return baseline_measures(
        Transactions.build(time=START + np.array(days) * DAY, amount=amounts, **more), UNTIL
    )


def test_weeks_are_held_against_the_mean_and_deviation_of_training_weeks():
    found = measures([0, 1, 7, 21, 28, 33, 34, 36, 37, 40], [10, 20, 50, 40, 5, 5, 20, 100, -30, 60])
    spent, counts = np.array([30, 50, 0, 40, 30]), np.array([2, 1, 0, 1, 3])
    assert found["weekly_amount"][-1] == pytest.approx((160 - spent.mean()) / spent.std())
    assert found["weekly_count"][-1] == pytest.approx((2 - counts.mean()) / counts.std())
    assert found["rolling_sum"][-1] == pytest.approx((180 - spent.mean()) / spent.std())


def test_known_fraud_stays_out_of_the_norm():
    clean = measures([0, 7, 14, 40], [10, 20, 30, 90])
    defrauded = measures([0, 7, 14, 15, 40], [10, 20, 30, 5000, 90], fraud=[0, 0, 0, 1, 0])
    assert defrauded["weekly_amount"][-1] == clean["weekly_amount"][-1]


def test_a_card_with_under_four_training_weeks_gets_no_opinion_and_disturbs_no_other():
    found = measures([0, 7, 40, 14, 40], [10, 20, 90, 70, 70], card=list("aaabb"))
    for name, alone in measures([0, 7, 40], [10, 20, 90]).items():
        assert found[name][:3].tolist() == alone.tolist()
        assert np.isnan(found[name][3:]).all()
