from fraudlab.detectors.contract import Scope
from fraudlab.domain.clock import end_of_day, to_time
from fraudlab.engine.registry import DETECTORS
from fraudlab.evaluation.comparison import compare
from fraudlab.evaluation.report import count_alerts
from fraudlab.evaluation.sample import Sample
from tests.pipeline import portfolio_decisions

START, END = to_time("2023-01-01"), end_of_day(to_time("2023-06-17"))


def listed(alerts):
    return {
        (int(s), int(p))
        for s, p, end in zip(alerts.scope, alerts.position, alerts.end, strict=True)
        if end <= END
    }


def test_gained_and_lost_alerts_are_those_of_one_side_only():
    before, after = portfolio_decisions("balanced"), portfolio_decisions("paper")
    comparison = compare(before, after, START, END)
    assert listed(comparison.after.only) == listed(after.alerts) - listed(before.alerts) != set()
    assert listed(comparison.before.only) == listed(before.alerts) - listed(after.alerts)
    assert comparison.after.only.end.max() <= END
    assert comparison.after.counts == count_alerts(Sample(after.rows, START, END), after)


def test_a_detectors_false_alarms_are_the_genuine_payments_it_alerted_on():
    decisions = portfolio_decisions("paper")
    hmm = next(detector for detector in DETECTORS if detector.name == "hmm")
    expected = sum(
        decisions.rows.fraud[position] == 0 and bool(set(hmm.checks) & set(decisions.alerting_at(position)))
        for scope, position in listed(decisions.alerts)
        if scope == Scope.TRANSACTION
    )
    assert compare(decisions, decisions, START, END).after.by_detector[hmm].false_positives == expected > 0
