import numpy as np
import pytest
from sklearn.cluster import DBSCAN

from fraudlab.detectors.belief.masses import combine, from_address, from_outlierness
from fraudlab.detectors.contract import Decision
from fraudlab.domain.card_numbers import passes_luhn
from fraudlab.domain.clock import DAY, to_time
from fraudlab.domain.places import same_address
from fraudlab.domain.transactions import Transactions
from tests.pipeline import history_then, outcomes, run, said

HISTORY = [100] * 20
"""Its ε is 50, so 200 has an outlierness of 0.5."""


def test_the_papers_numbers_pass_luhn():
    assert passes_luhn("49927398716") and passes_luhn("4577044401759066")
    assert not passes_luhn("49927398717")


def test_a_full_number_that_fails_luhn_is_declined_and_a_masked_one_abstains():
    decisions = run(history_then([10], [10] * 3, luhn=[1, 1, 0, -1]), name="balanced")
    assert outcomes(decisions, "luhn") == ["passed", "failed", "abstained"]
    assert (decisions.decision == Decision.DECLINE).tolist() == [False, False, True, False]


def test_addresses_match_whatever_their_case_spacing_and_punctuation():
    assert same_address("12 High St., Leeds", "12  HIGH ST LEEDS")
    assert not same_address("12 High St", "13 High St")


def test_dempsters_rule_gives_the_worked_examples():
    masses = combine(from_address(np.array([0, 1, -1])), from_outlierness(np.full(3, 0.5)))
    assert masses.fraud == pytest.approx([0.8, 2 / 7, 0.5])
    assert masses.genuine == pytest.approx([0, 3 / 7, 0])


def test_the_detector_gives_the_worked_examples():
    decisions = run(history_then(HISTORY, [200, 200, 100, 100], address_match=[1] * 20 + [0, 1, 0, 1]))
    assert decisions.values["belief"][-4:] == pytest.approx([0.8, 2 / 7, 0.6, 0])
    assert outcomes(decisions, "belief") == ["failed", "passed", "passed", "passed"]
    assert said(decisions, "belief", -4) == (
        "Belief in fraud 80.0% (limit 70.0%): the addresses differ, the amount is 50% outlying"
    )


@pytest.mark.parametrize("seed", range(3))
def test_outlierness_comes_from_the_distance_to_scikit_learns_nearest_core_point(seed):
    random = np.random.default_rng(seed)
    history, later = random.lognormal(3, 1.3, 400), random.lognormal(4, 1.5, 100)
    eps = 0.5 * np.median(history)
    cores = DBSCAN(eps, min_samples=4).fit(history[:, None]).components_.ravel()
    distance = np.abs(later[:, None] - cores).min(axis=1)
    found = run(history_then(history, later)).values["belief_outlierness"][400:]
    assert found == pytest.approx(np.where(distance > eps, 1 - eps / distance, 0), abs=1e-6)


def test_it_abstains_with_neither_addresses_nor_history():
    assert outcomes(run(history_then([100], [200])), "belief") == ["abstained"]


def test_known_fraud_revises_a_suspect_by_bayes_once_its_labels_are_known():
    own = history_then([60] * 20, [120] * 9)
    time = to_time("2022-12-28") + DAY * np.array([0, 1, 2, 3])
    rows = own.merged_with(Transactions.build(own.names, card="other", time=time, amount=120, fraud=1))
    decisions = run(rows)
    values = decisions.of_card(0).values
    assert values["belief"][20:23].tolist() == [0.5] * 3
    assert np.isnan(values["belief_if_fraud"][20:23]).all()

    # Half a count is added to each of 16 amount bands and 5 gap bands. A first payment has no gap of a day.
    if_fraud, if_genuine = (4.5 / 12) * (3.5 / 6.5), (0.5 / 28) * (19.5 / 22.5)
    posterior = if_fraud / (if_fraud + if_genuine)
    assert values["belief"][-1] == pytest.approx(posterior / (1 - 0.5 * (1 - posterior)))
    assert run(rows, {"belief.genuine_under": 0.6}).of_card(0).values["belief"][-1] == 0.5
