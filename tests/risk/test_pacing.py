import numpy as np
import pytest

from fraudlab.risk.pacing import paced

PAYMENTS, SHARE, THRESHOLD = 6000, 0.005, 0.5
EARNED = SHARE * np.arange(1, PAYMENTS + 1)


def risks(times_the_budget, seed, burst=1):
    """So many times the budget lie over the threshold, in runs of `burst` payments that rise as they go."""
    random = np.random.default_rng(seed)
    power = np.log(THRESHOLD) / np.log(1 - SHARE * times_the_budget)
    drawn = np.repeat(random.random(PAYMENTS // burst), burst) ** power
    return drawn * (1 - 1e-6 * (burst - np.arange(PAYMENTS) % burst))


@pytest.mark.parametrize("seed", range(5))
@pytest.mark.parametrize(
    ("times", "burst"), [(0.02, 1), (0.3, 1), (1, 1), (4, 1), (40, 1), (4, 10), (40, 10)]
)
def test_the_alerts_stay_within_a_factor_of_two_of_the_budget(times, burst, seed):
    risk = risks(times, seed, burst)
    raised = np.cumsum(risk > paced(risk, THRESHOLD, EARNED, EARNED))
    assert (raised <= np.maximum(2 * EARNED, 5)).all()
    assert raised[-1] >= EARNED[-1] / 2


def test_a_threshold_that_meets_the_budget_is_not_moved():
    risk = np.where(np.arange(PAYMENTS) % 200 == 100, 0.9, 0.1)
    assert (paced(risk, THRESHOLD, EARNED, EARNED) == THRESHOLD).all()


def test_the_alerts_of_a_wave_go_to_its_riskiest_payments():
    risk = risks(10, seed=0)
    alerted = risk > paced(risk, THRESHOLD, EARNED, EARNED)
    assert np.median(risk[alerted]) > np.quantile(risk[risk > THRESHOLD], 0.75)


@pytest.mark.parametrize("times", [0.1, 10])
@pytest.mark.parametrize("cut", [0, 1, 777, 3001])
def test_no_payments_own_risk_or_a_later_one_moves_its_threshold(times, cut):
    risk = risks(times, seed=1)
    met = paced(risk, THRESHOLD, EARNED, EARNED)
    assert (paced(risk[:cut], THRESHOLD, EARNED[:cut], EARNED[:cut]) == met[:cut]).all()
    risk[cut:] = 0.999
    assert (paced(risk, THRESHOLD, EARNED, EARNED)[: cut + 1] == met[: cut + 1]).all()
