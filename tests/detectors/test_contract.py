"""What holds for every detector. Listing one in `DETECTORS` puts it under all of these."""

import re
from dataclasses import replace
from functools import cache

import numpy as np
import pytest

from fraudlab.detectors.contract import Judges, Outcome, Scope
from fraudlab.domain.clock import DAY, HOUR, NEVER, end_of_day, start_of_day, to_time
from fraudlab.domain.lists import Entry, ListKind
from fraudlab.domain.transactions import Transactions
from fraudlab.engine.decisions import decide
from fraudlab.engine.findings import finding, findings, reasons
from fraudlab.engine.model_history import reviewing_all
from fraudlab.engine.registry import DETECTORS, PAPER, RISK
from fraudlab.engine.scoring import score
from fraudlab.engine.training import TrainingOptions, train
from tests.detectors.own.samples import SOME_RULES
from tests.pipeline import (
    UNTIL,
    assert_same,
    assert_same_model,
    decided,
    portfolio,
    portfolio_decisions,
    portfolio_model,
    run,
    trained,
)

every_detector = pytest.mark.parametrize("detector", DETECTORS, ids=lambda detector: detector.name)
CUTS = ("2023-01-03T13:00", "2023-06-15T12:30", "2023-12-30T23:59:59")
EARLY = "2020-04-20T12:00"
START = to_time("2022-09-01")


def results(decisions, detector):
    """All that the detector has to say about each row."""
    names = (
        *detector.evidence_for(decisions.rows),
        *(each.name for each in (*detector.checks, *detector.columns)),
    )
    flags = {
        f"{c.name} flag": decisions.flags[c.name] for c in detector.checks if c.scope is Scope.TRANSACTION
    }
    return {name: decisions.values[name] for name in names} | flags


def in_use(detector, decisions):
    """The same, with own rules of every kind if this detector has nothing to do without them."""
    if detector.in_use(decisions.settings):
        return decisions
    return _with_rules(decisions)


@cache
def _with_rules(decisions):
    return decided(decisions.rows, decisions.scored.model, SOME_RULES)


def alerts_by(decisions, detector, time):
    return {
        (check.name, int(card), int(start), int(end))
        for check in detector.checks
        for alerts in [decisions.raised(check.scope, decisions.flags[check.name])]
        for card, start, end in zip(alerts.card, alerts.start, alerts.end, strict=True)
        if end <= time
    }


def assert_same_until(time, whole, other, detector):
    whole, other = in_use(detector, whole), in_use(detector, other)
    here, there = (each.scored.live & (each.rows.time <= time) for each in (whole, other))
    assert here.any()
    assert_same(results(whole, detector), results(other, detector), here, there)
    # A period is judged once the data reach its end, which a file that stops at a payment may not.
    time = min(time, other.scored.horizon)
    assert alerts_by(whole, detector, time) == alerts_by(other, detector, time)


def cut_off(rows, time):
    return rows[rows.time <= time]


def labels_flipped(rows, time):
    unknown = rows.time + rows.label_delay > time
    return replace(rows, fraud=np.where(unknown, 1 - rows.fraud, rows.fraud).astype(np.int8))


def verdicts_given(rows, time):
    judged = rows.row % 9 == 0
    verdict_at = np.where(judged, np.maximum(rows.time, time) + 1, NEVER)
    return replace(rows, verdict=np.where(judged, 1 - rows.fraud, -1).astype(np.int8), verdict_at=verdict_at)


@cache
def with_another_future(change, cut):
    """Trained afresh as well as scored."""
    return run(change(portfolio(), to_time(cut)))


@every_detector
@pytest.mark.parametrize(
    ("change", "cut"),
    [
        *((cut_off, cut) for cut in CUTS),
        *((labels_flipped, cut) for cut in CUTS[:2]),
        (verdicts_given, CUTS[0]),
    ],
)
def test_what_was_unknown_at_a_time_changes_no_result_up_to_it(detector, change, cut):
    assert_same_until(to_time(cut), portfolio_decisions(), with_another_future(change, cut), detector)


@pytest.mark.parametrize("change", [cut_off, labels_flipped, verdicts_given])
def test_training_uses_nothing_that_was_unknown_at_its_date(change):
    assert_same_model(trained(change(portfolio(), end_of_day(to_time(UNTIL)))), portfolio_model())


@cache
def all_reviewed(change=None):
    """Every card's profiles form as it goes. The thresholds that were calibrated on all rows are held fixed."""
    model = all_reviewed().scored.model if change else reviewing_all(portfolio_model(), portfolio(), PAPER)
    return decided(change(portfolio(), to_time(EARLY)) if change else portfolio(), model)


@every_detector
@pytest.mark.parametrize("change", [cut_off, labels_flipped, verdicts_given])
def test_where_every_row_is_reviewed_each_is_judged_from_the_rows_before_it(detector, change):
    assert_same_until(to_time(EARLY), all_reviewed(), all_reviewed(change), detector)


@cache
def with_cards_reversed():
    rows = portfolio()
    order = np.lexsort((rows.time, -rows.card))
    columns = {name: column[order] for name, column in rows.columns().items()}
    columns |= {"card": rows.card.max() - columns["card"]}
    return run(Transactions.from_columns(columns, {**rows.names, "card": rows.names["card"][::-1]})), order


@every_detector
def test_the_order_in_which_cards_were_first_met_does_not_matter(detector):
    reversed_cards, order = with_cards_reversed()
    whole, reversed_cards = in_use(detector, portfolio_decisions()), in_use(detector, reversed_cards)
    assert_same(results(whole, detector), results(reversed_cards, detector), order)


def twice_a_day(days=150, start=START, **columns):
    time = start + 9 * HOUR + np.arange(2 * days) * DAY // 2
    amount = np.random.default_rng(0).lognormal(3, 1, len(time)).round(2)
    return Transactions.build(**{"time": time, "amount": amount, **columns})


def date_only():
    rows = twice_a_day(timed=False)
    return replace(rows, time=start_of_day(rows.time))


def unseen_card():
    rows = twice_a_day()
    time = to_time("2023-01-02") + np.arange(60) * DAY
    return rows.merged_with(
        Transactions.build(rows.names, card="new", time=time, amount=time % 97, merchant="Inn")
    )


ODD_HISTORIES = {
    "one row": lambda: Transactions.build(time=[START], amount=5),
    "one row and then one": lambda: Transactions.build(
        time=[START, START + 200 * DAY], amount=5, fraud=[0, 1]
    ),
    "constant amount": lambda: twice_a_day(1000, START - 800 * DAY, amount=9.99, latitude=50, longitude=0),
    "zero amounts": lambda: twice_a_day(amount=0),
    "huge and tiny amounts": lambda: twice_a_day(amount=np.resize([0.001, 1e12, 3], 300)),
    "refunds only": lambda: twice_a_day(amount=-20),
    "all fraud": lambda: twice_a_day(fraud=1, merchant="Inn"),
    "all at one time": lambda: twice_a_day(time=np.repeat([START, START + 200 * DAY], 150)),
    "dates only": date_only,
    "a card unseen in training": unseen_card,
    "places on the date line": lambda: twice_a_day(latitude=90, longitude=np.resize([180, -180, 999], 300)),
    "year ends and a leap day": lambda: twice_a_day(870, category="food", city=np.resize(["A", None], 1740)),
    "before 1970": lambda: twice_a_day(time=np.linspace(-40 * DAY, START + 200 * DAY, 300).astype(int)),
}


@cache
def odd(history):
    return run(ODD_HISTORIES[history]())


def assert_explained(decisions, detector, most=3):
    """Gives the outcomes that it met."""
    met = set()
    for check in detector.checks:
        measure = decisions.values[check.name]
        failed = check.flags(measure, decisions.settings)
        for chosen in (np.isnan(measure), failed, ~np.isnan(measure) & ~failed):
            positions = np.flatnonzero(chosen)
            for at in (*positions[:most], *positions[:: len(positions) // most + 1], *positions[-1:]):
                found = finding(decisions, check, int(at))
                assert found.text and not re.search(r"\b(nan|inf|None|could not)\b", found.text), found.text
                met.add((check.name, found.outcome))
    return met


@every_detector
@pytest.mark.filterwarnings("error::UserWarning")
@pytest.mark.parametrize("history", ODD_HISTORIES)
def test_odd_histories_are_scored_and_explained(detector, history):
    decisions = in_use(detector, odd(history))
    refunds = ~decisions.rows.spending
    for name, values in results(decisions, detector).items():
        assert len(values) == len(decisions.rows)
        assert not np.isinf(values).any(), name
        if detector is RISK or detector.judges is not Judges.EVERYTHING:
            assert (np.isnan(values[refunds]) | (values[refunds] == 0)).all(), name
    assert_explained(decisions, detector)


@pytest.mark.parametrize("history", ODD_HISTORIES)
def test_every_payment_has_a_risk_and_every_alert_a_reason(history):
    decisions = odd(history)
    risk, alerts = decisions.values["risk"][decisions.rows.spending], decisions.alerts[:40]
    assert ((risk >= 0) & (risk <= 1)).all()
    assert decisions.rows.spending[decisions.alerts.position].all()
    assert all(
        reasons(decisions, at, Scope(scope)) for at, scope in zip(alerts.position, alerts.scope, strict=True)
    )


@every_detector
def test_no_rows_give_no_results(detector):
    decisions = decided(portfolio()[:0], portfolio_model())
    assert all(len(values) == 0 for values in results(decisions, detector).values())
    assert len(decisions.alerts) == 0


@every_detector
@pytest.mark.parametrize(
    "cut", ["2023-12-31T12:00", "2024-01-01T12:00", "2024-02-29T12:00", "2024-12-31T12:00"]
)
def test_a_cut_at_a_year_end_or_leap_day_changes_no_earlier_result(detector, cut):
    assert_same_until(to_time(cut), odd("year ends and a leap day"), cut_at_year_end(cut), detector)


@cache
def cut_at_year_end(cut):
    whole = odd("year ends and a leap day")
    return decided(cut_off(whole.rows, to_time(cut)), whole.scored.model)


@cache
def with_every_failure(name):
    rows, since = portfolio(), to_time("2023-07-01")
    spoilt = {
        column: np.resize(np.int8([1] * 20 + [0, -1]), len(rows)) for column in ("luhn", "authenticated")
    }
    rows = replace(rows, **spoilt, available_credit=np.where(rows.row % 50, rows.available_credit, 0))
    lists = (Entry(ListKind.STOLEN, "card", 0, since), Entry(ListKind.FRAUD, "card", 1, since))
    return decided(rows, portfolio_model(), SOME_RULES, name=name, lists=lists)


@every_detector
def test_every_outcome_of_every_check_is_explained(detector):
    met = set().union(*(assert_explained(with_every_failure(n), detector, 20) for n in ("paper", "balanced")))
    assert met == {(check.name, outcome) for check in detector.checks for outcome in Outcome}


def test_no_two_detectors_use_one_name():
    for names in (
        [name for detector in DETECTORS for name in detector.evidence_for(portfolio())],
        [check.name for detector in DETECTORS for check in detector.checks],
        [setting.key for detector in DETECTORS for setting in detector.settings],
    ):
        assert len(names) == len(set(names))


@every_detector
@pytest.mark.parametrize("steps", [["score"], ["measure"], ["fit_cards", "share", "score"]], ids=" ".join)
@pytest.mark.filterwarnings("ignore::fraudlab.FraudLabWarning")
def test_a_broken_detector_hides_no_others_results(detector, steps, monkeypatch):
    whole = in_use(detector, odd("a card unseen in training"))
    for step in steps:
        monkeypatch.setattr(type(detector), step, lambda *_: 1 / 0)
    model = train(whole.rows, TrainingOptions(to_time(UNTIL))) if "fit_cards" in steps else whole.scored.model
    decisions = decide(score(whole.rows, model, whole.settings))

    assert decisions.scored.faults == {detector.name: "ZeroDivisionError: division by zero"}
    for other in DETECTORS:
        # The risk is built on the others' evidence, so it may change.
        if other is not detector and other.name != "risk" and detector.name not in other.reads:
            assert_same(results(whole, other), results(decisions, other))
    for found in findings(decisions, len(whole.rows) - 1):
        assert ("could not run" in found.text) == (found.check in detector.checks)
