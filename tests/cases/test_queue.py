import numpy as np
import pytest

from fraudlab.cases.case import Case
from fraudlab.cases.casebook import Casebook, read_casebook
from fraudlab.cases.editing import write_note
from fraudlab.cases.queue import Known, Status, build_queue
from fraudlab.cases.snoozing import snooze, wake
from fraudlab.cases.updating import read_queue
from fraudlab.cases.verdicts import give_verdict
from fraudlab.detectors.contract import Scope
from fraudlab.domain.clock import DAY, days_words, to_time
from fraudlab.domain.errors import FraudLabError
from fraudlab.engine.replay import Timeline
from fraudlab.store.verdicts import Verdict
from tests.cases.desks import BOB, cases_of, outline
from tests.pipeline import portfolio_decisions

FLIGHT, SPREE, KIOSK = ("4444", "03-07", "03-07"), ("1111", "03-06", "03-08"), ("1111", "03-20", "03-20")


def replayed(workspace, until):
    decisions = read_queue(workspace).decisions
    timeline = Timeline.of(decisions.rows)
    return build_queue(decisions, read_casebook(workspace), Known(timeline, timeline.at_time(to_time(until))))


def test_alerts_close_in_time_on_one_card_make_one_case(workspace):
    assert outline(workspace) == [(*FLIGHT, "open"), (*SPREE, "open"), (*KIOSK, "open")]
    assert [(case.money.amount, case.alert_count) for case in cases_of(workspace)] == [
        (900, 1),
        (800, 2),
        (40, 1),
    ]


@pytest.mark.parametrize("preset", ["paper", "balanced"])
def test_each_alert_is_in_one_case_and_each_payment_is_counted_once(preset):
    decisions = portfolio_decisions(preset)
    rows, queue = decisions.rows, build_queue(decisions, Casebook())
    cases = sorted((Case(queue, index) for index in range(len(queue))), key=lambda c: (c.card, c.start))
    assert sum(len(case.alerts) for case in cases) == len(decisions.alerts) > 0
    for case, following in zip(cases, [*cases[1:], None], strict=True):
        under, checks, alerts = np.zeros(len(rows), bool), set(), case.alerts
        for scope, position, start, end in zip(
            alerts.scope, alerts.position, alerts.start, alerts.end, strict=True
        ):
            under[position] = True
            checks |= {check.name for check in decisions.alerting_at(position, Scope(scope))}
            if scope != Scope.TRANSACTION:
                under |= (rows.card == case.card) & (rows.time >= start) & (rows.time <= end) & rows.spending
        assert case.money.amount == pytest.approx(rows.amount[under].sum())
        assert case.risk == np.nan_to_num(decisions.values["risk"][under]).max()
        assert set(case.checks) == checks
        assert case.end - case.start < 37 * DAY
        assert not following or following.card != case.card or following.start > case.end


@pytest.mark.parametrize(
    ("wanted", "found"),
    [
        ({"text": "casino"}, [SPREE]),
        ({"text": "1111 KIOSK"}, [KIOSK]),
        ({"text": BOB}, [FLIGHT]),
        ({"text": "holiday"}, [FLIGHT]),
        ({"text": "grocer"}, []),
        ({"start": to_time("2023-03-08")}, [SPREE, KIOSK]),
        ({"end": to_time("2023-03-07")}, [SPREE]),
        ({"detector": "rules"}, [FLIGHT, SPREE, KIOSK]),
        ({"detector": "hmm"}, []),
        ({"order": "newest"}, [KIOSK, SPREE, FLIGHT]),
        ({"statuses": frozenset([Status.FRAUD])}, []),
    ],
)
def test_the_queue_filters_and_sorts(workspace, wanted, found):
    flight = cases_of(workspace)[0]
    write_note(workspace, flight, "On holiday")
    assert [each[:3] for each in outline(workspace, **wanted)] == found


@pytest.mark.parametrize("closed", [False, True])
def test_a_replay_shows_nothing_after_its_cursor(workspace, closed):
    if closed:
        for case in cases_of(workspace):
            give_verdict(workspace, [case], Verdict.UNSURE)
    assert outline(workspace, replayed(workspace, "2023-03-06 08:59")) == []
    (case,) = cases_of(workspace, replayed(workspace, "2023-03-06 10:00"))
    assert (case.money.amount, case.alert_count, len(case.payments)) == (500, 1, 1)
    assert case.end <= to_time("2023-03-06 10:00")


def test_a_verdict_in_mid_replay_leaves_the_later_alerts_open(workspace):
    give_verdict(
        workspace, [cases_of(workspace, replayed(workspace, "2023-03-06 10:00"))[0]], Verdict.GENUINE
    )
    assert outline(workspace)[1:3] == [
        ("1111", "03-06", "03-06", "genuine"),
        ("1111", "03-08", "03-08", "open"),
    ]


def test_a_snooze_sets_aside_one_cards_alerts_until_its_date(workspace):
    spree = cases_of(workspace)[1]
    number = snooze(workspace, spree.subject, spree.start, to_time("2023-03-19"))
    assert outline(workspace) == [(*FLIGHT, "open"), (*SPREE, "snoozed"), (*KIOSK, "open")]
    wake(workspace, number)
    assert outline(workspace)[1] == (*SPREE, "open")
    with pytest.raises(FraudLabError, match="Choose a later date"):
        snooze(workspace, spree.subject, spree.start, to_time("2023-03-05"))


@pytest.mark.parametrize(("check", "status"), [("rule_authentication", "snoozed"), ("rule_cost", "open")])
def test_snoozing_a_check_leaves_the_others_awake(workspace, check, status):
    spree = cases_of(workspace)[1]
    snooze(workspace, spree.subject, spree.start, to_time("2023-03-20"), check)
    assert outline(workspace)[1:] == [(*SPREE, status), (*KIOSK, status)]


@pytest.mark.parametrize(
    ("start", "end", "words"),
    [
        ("2024-03-14", "2024-03-14 23:59", "14 Mar 2024"),
        ("2024-03-14", "2024-03-16", "14–16 Mar 2024"),
        ("2024-02-28", "2024-03-02", "28 Feb – 2 Mar 2024"),
        ("2023-12-31", "2024-01-02", "31 Dec 2023 – 2 Jan 2024"),
    ],
)
def test_days_are_put_briefly(start, end, words):
    assert days_words(to_time(start), to_time(end)) == words


@pytest.mark.parametrize(
    ("start", "until", "snoozed"),
    [("03-20", "03-20", [KIOSK]), ("03-09", "03-19", []), ("03-21", "03-30", [])],
)
def test_a_snooze_holds_on_its_first_and_last_day_and_no_longer(workspace, start, until, snoozed):
    snooze(workspace, cases_of(workspace)[2].subject, to_time(f"2023-{start}"), to_time(f"2023-{until}"))
    assert [each[:3] for each in outline(workspace) if each[3] == "snoozed"] == snoozed
