from dataclasses import replace

import numpy as np
import pytest

from fraudlab.domain.clock import DAY, NEVER, to_time
from fraudlab.domain.transactions import Transactions
from fraudlab.engine.card_view import CardView
from fraudlab.engine.profiles import fit_profiles, profiles_of
from fraudlab.engine.registry import DETECTOR_OF, PAPER
from fraudlab.engine.replay import Timeline
from tests.pipeline import UNTIL, assert_same, decided, history_then, outcomes, run, said, trained

AMOUNTS = np.random.default_rng(1).lognormal(3, 0.4, 50).round(2)


@pytest.mark.parametrize("in_training", [1, 4])
def test_a_card_with_too_few_payments_in_training_is_judged_once_it_has_enough(in_training):
    decisions = run(history_then(AMOUNTS[:in_training], AMOUNTS[in_training:]))
    for check, needed in (("rule_cost", 5), ("hmm_drop", 10), ("belief", 10)):
        judged = [outcome != "abstained" for outcome in outcomes(decisions, check, range(50))]
        assert judged == [False] * needed + [True] * (50 - needed)
    assert said(decisions, "hmm_drop", 7) == "7 of 10 earlier payments so far"


@pytest.mark.parametrize("check", ["hmm_drop", "rule_cost", "belief"])
def test_a_new_cards_profile_is_what_training_on_its_earlier_payments_would_give(check):
    known = history_then([10] * 20, [])
    time, fraud = to_time("2023-02-01") + DAY * np.arange(50), np.isin(np.arange(50), [1, 19]).astype(int)
    rows = known.merged_with(
        Transactions.build(known.names, card="new", time=time, amount=AMOUNTS, fraud=fraud)
    )
    decisions, detector = run(rows).of_card(1), DETECTOR_OF[check]
    view = CardView(1, decisions, 20, 50, Timeline.of(rows).end)
    # The fraud at 1 is known from the tenth payment on, and that at 19 only after the profile of 20 has formed.
    for position, formed_at in ((11, 11), (20, 11), (21, 21), (41, 21), (42, 42), (49, 42)):
        fitted = fit_profiles(decisions.rows, int(time[formed_at]) - 1, PAPER, [detector])[0]
        assert_same(view.profiles_judging(detector, np.array([position])), profiles_of(fitted, np.array([1])))


def test_a_verdict_keeps_a_fraud_out_of_a_forming_profile_only_once_it_is_given():
    rows = history_then([50], [50, 9000, *[50] * 17, 9000, 50, 9000])
    judged = np.arange(len(rows)) == 2

    def cost_with_a_verdict_at(time):
        labelled = replace(rows, verdict=np.int8(judged) * 2 - 1, verdict_at=np.where(judged, time, NEVER))
        return outcomes(run(labelled), "rule_cost", [20])

    assert cost_with_a_verdict_at(to_time(UNTIL) + 3 * DAY) == ["failed"]
    assert cost_with_a_verdict_at(to_time(UNTIL) + 21 * DAY) == ["passed"]


def test_training_keeps_nothing_for_cards_with_too_few_payments():
    few = Transactions.build(time=to_time(UNTIL) - DAY * np.arange(900), card=np.arange(900) // 2, amount=10)
    assert max(map(len, trained(few).profiles.values())) < 10


def test_a_model_of_format_1_keeps_its_blank_profiles():
    rows = history_then(AMOUNTS[:3], AMOUNTS[3:])
    model = trained(rows)
    by_code = replace(model, profiles=profiles_of(model.profiles, np.arange(2)))
    assert set(outcomes(decided(rows, by_code), "hmm_drop")) == {"abstained"}
