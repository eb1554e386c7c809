from dataclasses import replace

import numpy as np
import pytest

from fraudlab.domain.clock import to_time
from fraudlab.domain.errors import FraudLabError
from fraudlab.engine.decisions import decide
from fraudlab.engine.presets import for_capacity
from fraudlab.engine.scoring import score
from fraudlab.evaluation.report import Evaluation, count_alerts
from fraudlab.evaluation.search import Aim, Goal
from fraudlab.evaluation.tuning import tune

END = to_time("2023-12-31")


def test_tuning_by_loss_lowers_it_on_the_later_range_too(decisions):
    proposal = tune(
        decide(decisions.scored, decisions.settings.changed({"risk.threshold": 1})), Goal(Aim.LOSS)
    )
    assert proposal.later.start == proposal.tuned_on.end + 1
    assert proposal.changes.keys() == {"risk.threshold"}
    for comparison in (proposal.tuned_on, proposal.later):
        assert comparison.after.loss < comparison.before.loss / 2


def test_the_later_ranges_labels_play_no_part_in_the_search(decisions):
    rows = decisions.rows
    flipped = replace(rows, fraud=np.where(rows.time >= to_time("2024-01-01"), 1 - rows.fraud, rows.fraud))
    true = tune(decisions, Goal(), end=END)
    false = tune(decide(replace(decisions.scored, rows=flipped)), Goal(), end=END)
    assert true.changes == false.changes != {}
    assert true.tuned_on.after.tp_rate >= Goal.least_tp
    assert true.later.after.true_positives == false.later.after.false_positives


def test_what_a_proposal_shows_is_what_a_fresh_run_gives(decisions):
    settings = decisions.settings.changed(
        {"hmm_drop.alerts": True, "trend_permuted.alerts": True, "belief.alerts": True}
    )
    proposal = tune(decide(decisions.scored, settings), Goal(Aim.LOSS), end=END)
    fresh = decide(score(decisions.rows, decisions.scored.model, proposal.after))
    assert "trend_permuted.threshold" in proposal.changes
    assert proposal.later.after == count_alerts(Evaluation(fresh.scored, proposal.later.start).sample, fresh)


def test_without_labels_only_a_budget_can_be_tuned_to(decisions):
    unlabelled = decide(replace(decisions.scored, rows=decisions.rows.without_labels()))
    proposed = tune(unlabelled, Goal(Aim.BUDGET, alerts_a_day=0.5)).after
    assert proposed == for_capacity(decisions.settings, 0.5, decisions.scored.model) != decisions.settings
    with pytest.raises(FraudLabError, match="--budget"):
        tune(unlabelled, Goal())


def test_later_figures_that_rest_on_few_labels_say_so(decisions):
    rows, later = decisions.rows, decisions.rows.time >= to_time("2024-01-01")
    assert "later dates" not in tune(decisions, Goal(), end=END).labels_note
    sparse = replace(rows, fraud=np.where(later & (rows.fraud == 0), -1, rows.fraud).astype(np.int8))
    note = tune(decide(replace(decisions.scored, rows=sparse)), Goal(), end=END).labels_note
    assert f"only {(later & (rows.fraud == 1)).sum()} labelled fraud and 0 labelled genuine" in note


def test_a_goal_out_of_reach_is_said_to_be(decisions):
    assert "cannot be met" in tune(decisions, Goal(Aim.BUDGET, alerts_a_day=0.0001)).shortfall


def test_a_range_that_reaches_the_end_leaves_nothing_to_check_on(decisions):
    assert tune(decisions, Goal(), end=to_time("2030-01-01")).later is None


def test_a_ratio_won_by_letting_more_fraud_through_comes_with_a_caution(decisions):
    def caution(threshold):
        return tune(
            decide(decisions.scored, decisions.settings.changed({"risk.threshold": threshold})), Goal()
        ).caution

    assert "Less fraud would be stopped in time" in caution(0.1)
    assert caution(1) == ""


def test_in_a_replay_both_ranges_end_by_the_last_whole_day(decisions):
    proposal = tune(decisions, Goal(), now=to_time("2024-03-10 09:00"))
    assert proposal.tuned_on.end < proposal.later.end == to_time("2024-03-09 23:59:59")
