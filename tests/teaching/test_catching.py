"""What would have caught a payment, against trying the thresholds by hand."""

import numpy as np
import pytest

from fraudlab.detectors.contract import Scope
from fraudlab.domain.money import Money
from fraudlab.engine.decisions import decide
from fraudlab.engine.replay import Timeline
from fraudlab.teaching.catching import catches
from tests.linked import linked_decisions


@pytest.fixture(scope="module")
def missed():
    """An allowed payment of middling risk, and the answer for it."""
    decisions = linked_decisions()
    allowed = np.flatnonzero(decisions.scored.live & decisions.rows.spending & (decisions.decision == 0))
    at = int(allowed[np.argsort(decisions.values["risk"][allowed])[-20]])
    timeline = Timeline.of(decisions.rows)
    return decisions, at, catches(decisions, timeline, timeline.end, np.array([at]), with_labels=False)


def test_each_threshold_raises_the_alert_and_one_step_less_would_not(missed):
    decisions, at, found = missed
    moved = 0
    for catch in (each for each in found.catches if each.check.scope is Scope.TRANSACTION):
        check, settings = catch.check, decisions.settings.changed(catch.changes)
        trial = decide(decisions.scored, settings)
        assert check in trial.alerting_at(at)
        assert catch.alerts.count == len(trial.alerts) > len(decisions.alerts)
        assert catch.saved == Money.spent(decisions.rows, np.array([at])) == found.at_stake
        if (setting := check.threshold) and setting.key in catch.changes:
            milder = settings[setting.key] + (-setting.step if check.below else setting.step)
            assert not decide(decisions.scored, settings.changed({setting.key: milder})).flags[check.name][at]
            moved += 1
    assert moved >= 2


def test_a_check_out_of_reach_does_not_flag_it_at_its_strictest(missed):
    decisions, at, found = missed
    assert found.out_of_reach
    for check in found.out_of_reach:
        strictest = {check.threshold.key: check.threshold.high if check.below else check.threshold.low}
        assert not decide(decisions.scored, decisions.settings.changed(strictest)).flags[check.name][at]
