from dataclasses import replace

import numpy as np
import pytest

from fraudlab.detectors.contract import Decision, Scope
from fraudlab.domain.clock import DAY, to_time
from fraudlab.domain.lists import Entry, ListKind
from fraudlab.domain.settings import Needs
from fraudlab.engine.decisions import decide, decide_alerts
from fraudlab.engine.findings import reasons
from fraudlab.engine.registry import CHECKS, PAPER
from tests.pipeline import assert_same, decided, portfolio, portfolio_decisions, portfolio_model

SILENT = {check.switch.key: False for check in CHECKS.values()}


def test_deciding_from_the_previous_result_equals_deciding_afresh():
    random, decisions = np.random.default_rng(0), portfolio_decisions()
    instant = [
        PAPER.declared[key]
        for key, value in PAPER.needing(Needs.DECIDE).items()
        if not isinstance(value, str)
    ]
    for setting in (instant[at] for at in random.permutation(2 * len(instant)) // 2):
        value = type(setting.paper)(random.uniform(setting.low, setting.high))
        value = not decisions.settings[setting.key] if isinstance(value, bool) else value
        settings = decisions.settings.changed({setting.key: value})
        decisions, fresh = decide(decisions.scored, settings, decisions), decide(decisions.scored, settings)
        assert_same(decisions.values, fresh.values)
        assert_same(decisions.flags, fresh.flags)
        assert (decisions.decision == fresh.decision).all()
        assert_same(vars(decisions.alerts), vars(fresh.alerts))


def test_the_decision_is_the_gravest_of_the_alerting_flags():
    decisions = portfolio_decisions()
    at_once = [check for check in CHECKS.values() if check.scope is Scope.TRANSACTION]
    gravest = np.max([decisions.flags[check.name] * check.decision for check in at_once], axis=0)
    assert decisions.decision.tolist() == gravest.tolist()
    assert set(gravest) == set(Decision)


def test_a_flag_that_is_switched_off_is_shown_and_raises_nothing():
    loud = portfolio_decisions()
    quiet = decide(loud.scored, loud.settings.changed(SILENT))
    assert_same(quiet.flags, loud.flags)
    assert len(quiet.alerts) == 0 and not quiet.decision.any()


def test_alerts_of_every_scope_come_after_training_and_no_sooner_than_their_payment():
    decisions = portfolio_decisions()
    alerts, time = decisions.alerts, decisions.rows.time[decisions.alerts.position]
    assert set(alerts.scope) == set(Scope)
    assert time.min() >= to_time("2023-01-01")
    assert ((alerts.start <= time) & (time <= alerts.end)).all()
    assert (alerts.end[alerts.scope != Scope.TRANSACTION] % DAY == DAY - 1).all()


def test_only_allowed_payments_have_no_reasons():
    decisions = portfolio_decisions("balanced")
    chosen = np.union1d(np.flatnonzero(decisions.decision)[:50], np.arange(50))
    assert [bool(reasons(decisions, at)) for at in chosen] == (decisions.decision[chosen] > 0).tolist()


def test_a_trusted_card_is_never_sent_to_review():
    decisions = decided(portfolio(), portfolio_model(), lists=(Entry(ListKind.TRUSTED, "card", 2, 0),))
    assert Decision.REVIEW in portfolio_decisions().of_card(2).decision
    assert Decision.REVIEW not in decisions.of_card(2).decision
    assert Decision.REVIEW in decisions.of_card(1).decision


@pytest.mark.parametrize("only", [None, *CHECKS])
def test_deciding_just_the_alerts_gives_the_same_alerts_and_reasons(only):
    whole = portfolio_decisions("balanced" if only is None else "paper")
    switches = {check.switch.key: name == only for name, check in CHECKS.items()} if only else {}
    scored = replace(whole.scored, settings=whole.settings.changed(switches))
    quick, full = decide_alerts(scored), decide(scored)
    assert_same(vars(quick.alerts), vars(full.alerts))
    assert quick.decision.tolist() == full.decision.tolist()
    for at, scope in zip(full.alerts.position[:3], map(Scope, full.alerts.scope), strict=False):
        assert reasons(quick, at, scope) == reasons(full, at, scope)
