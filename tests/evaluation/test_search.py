from itertools import product

import numpy as np
import pytest

from fraudlab.detectors.contract import Check, Decision, Scope
from fraudlab.domain.clock import DAY, HOUR
from fraudlab.domain.errors import SettingError
from fraudlab.domain.settings import Setting, Settings
from fraudlab.domain.transactions import Transactions
from fraudlab.evaluation.counting import count_checks
from fraudlab.evaluation.sample import Sample
from fraudlab.evaluation.search import Aim, Goal, search

HIGH = Check("high", "High", Setting("high", "High", 1, "", low=0, high=12, step=1))
LOW = Check("low", "Low", Setting("low", "Low", -1, "", low=-12, high=0, step=1), Scope.DAY, below=True)
FIXED = Check("fixed", "Fixed", Setting("fixed", "Fixed", 0.5, ""), decision=Decision.DECLINE)
CHECKS = (HIGH, LOW, FIXED)
SETTINGS = Settings(check.threshold for check in CHECKS)


@pytest.fixture(params=range(3))
def problem(request):
    random = np.random.default_rng(request.param)
    fraud = np.repeat(random.random(300) < 0.06, 5)
    rows = Transactions.build(
        card=np.arange(1500) // 150, time=np.arange(1500) % 150 * 13 * HOUR, amount=1, fraud=fraud
    )
    measures = {
        "high": random.poisson(2 + 4 * fraud),
        "low": -random.poisson(2 + 3 * fraud),
        "fixed": random.random(1500) < 0.005,
    }
    return Sample(rows, 0, 100 * DAY - 1), measures


def outcome(problem, thresholds):
    sample, measures = problem
    return count_checks(sample, CHECKS, measures, SETTINGS.changed(thresholds))


def found(problem, goal):
    return outcome(problem, search(problem[0], CHECKS, problem[1], SETTINGS, goal))


def every_outcome(problem):
    return [outcome(problem, {"high": high, "low": -low}) for high, low in product(range(13), repeat=2)]


def test_the_search_finds_the_least_loss_that_trying_everything_does(problem):
    assert found(problem, Goal(Aim.LOSS)).loss == min(counts.loss for counts in every_outcome(problem))


@pytest.mark.parametrize("least", [0.5, 0.9])
def test_the_search_finds_the_best_ratio_that_still_catches_enough(problem, least):
    def ratio(counts):
        return counts.true_positives / (counts.false_positives + 1)

    counts = found(problem, Goal(least_tp=least))
    assert counts.tp_rate >= least
    assert ratio(counts) == max(ratio(other) for other in every_outcome(problem) if other.tp_rate >= least)


def test_the_threshold_of_a_decline_is_left_alone(problem):
    assert search(problem[0], CHECKS, problem[1], SETTINGS, Goal()).keys() == {"high", "low"}


@pytest.mark.parametrize("options", [{"least_tp": 0}, {"least_tp": 1.1}, {"aim": Aim.BUDGET}])
def test_an_impossible_goal_is_refused(options):
    with pytest.raises(SettingError):
        Goal(**options)
