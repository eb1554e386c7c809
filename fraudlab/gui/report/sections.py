"""What the report says. A field's width here is a percentage of the page."""

import numpy as np

from fraudlab.cases.case import Case
from fraudlab.cases.report import CaseReport
from fraudlab.cases.report_sections import SECTIONS
from fraudlab.cases.snoozing import snooze_words
from fraudlab.cases.summary import summary as case_summary
from fraudlab.cases.summary import usual_words
from fraudlab.detectors.contract import Decision, Outcome, Scope
from fraudlab.domain import clock
from fraudlab.domain.cells import other_cells
from fraudlab.domain.clock import days_words, time_words
from fraudlab.domain.fields import Role
from fraudlab.domain.money import Money
from fraudlab.domain.reasons import Reason, reason_words
from fraudlab.domain.words import counted, risk_words
from fraudlab.engine.findings import findings, reasons_by
from fraudlab.engine.registry import DETECTOR_OF, RISK
from fraudlab.gui.report import markup
from fraudlab.gui.widgets.cells import Cell, TableField
from fraudlab.gui.widgets.theme import LIGHT
from fraudlab.gui.widgets.words import (
    OVERLAP,
    decision_colour,
    merchant_words,
    money,
    money_in_full,
    status_colour,
    when,
    with_currency,
)
from fraudlab.store.notes import Note
from fraudlab.version import VERSION

MOST_EXPLAINED_IN_FULL = 10
MOST_PAYMENTS = 200
MOST_CASES = 30
MOST_KEPT_IN_A_ROW = 4
MOST_CHARACTERS = 500
PAYMENTS = (
    TableField("When", 21),
    TableField("Merchant, and why it alerted", 39),
    TableField("Amount", 16, True),
    TableField("Risk", 7, True),
    TableField("Decision", 9),
    TableField("Label", 8),
)
CASES = (
    TableField("Days", 19),
    TableField("Status", 9),
    TableField("Risk", 7, True),
    TableField("At risk", 14, True),
    TableField("Why", 51),
)
OUTCOMES = {
    Outcome.FAILED: Cell("fails", LIGHT.alert, True),
    Outcome.PASSED: Cell("passes", LIGHT.good),
    Outcome.ABSTAINED: Cell("abstains", LIGHT.faint),
}


def opening(report: CaseReport) -> str:
    written = f"Written by {report.author} on {time_words(clock.now())} with Fraud Lab {VERSION}"
    number = f"Case {report.case.number}" if report.case and report.case.number else "Case report"
    return markup.title(f"{number}: {report.title}", f"{written}, from {report.workspace.name}")


def signature(report: CaseReport) -> str:
    """It follows the summary, so that the first page can stand alone."""
    left_out = [title for key, title in SECTIONS.items() if key in report.request.without]
    lines = markup.lines_to_sign([f"Signed: {report.author}", "Reviewed by", "Date"])
    return lines + (markup.note(f"Left out of this report: {'; '.join(left_out)}.") if left_out else "")


def summary(report: CaseReport) -> str:
    view, case = report.view, report.case
    rows = view.rows
    lines: dict[str, Cell | str] = _case_lines(report, case) if case else {"Verdict": _no_case_words(report)}
    attack = case is not None and not case.subject.is_card
    if not attack:
        lines["Usual behaviour"] = usual_words(
            rows, case.start if case else report.week[0], view.decisions.scored.outset
        )
    lines["One of its cards" if attack else "The card"] = (f"{report.card_name}: " if attack else "") + (
        f"{counted(len(rows), 'transaction')}, {days_words(*rows.span)}. "
        f"Since training: {counted(len(view.alerts), 'alert')} and {counted(len(report.cases), 'case')}."
    )
    if snoozes := [
        snooze_words(each) for each in report.queue.book.snoozes if each.subject in report.subjects
    ]:
        lines["Snoozes"] = "\n".join(snoozes)
    if view.cursor.replaying:
        lines["Replay"] = f"As known on {time_words(view.cursor.time)}. Later payments are left out."
    facts = [(Cell(name, LIGHT.faint), text) for name, text in lines.items()]
    return markup.table("Summary", (TableField("", 17), TableField("", 83)), facts)


def _case_lines(report: CaseReport, case: Case) -> dict[str, Cell | str]:
    verdict = f"None yet: the case is {case.status.word}"
    if ruling := case.ruling:
        verdict = f"{case.status.word.capitalize()}, by {ruling.user} on {time_words(ruling.time)}"
    settings = case.record.settings_name if case.record else report.settings_name
    checks = ", ".join(case.check_titles) or "The analyst"
    return {
        "What happened": Cell(case_summary(case, not report.request.labels_hidden), bold=True),
        "Verdict": Cell(verdict, status_colour(case.status), True),
        f"Case {case.number or ''}".strip(): (
            f"{days_words(case.start, case.end)}: {counted(case.alert_count, 'alert')}, "
            f"{case.money:,.2f} at risk, risk {risk_words(case.risk)} of 100"
            + (", with a payment declined" if case.would_decline else "")
        ),
        "Why": "\n".join(case.reasons),
        "Raised by": f"{checks}. Settings: {settings}.",
    }


def _no_case_words(report: CaseReport) -> str:
    if report.cases:
        return f"None: the card has no case at the chosen time, in {days_words(*report.week)}."
    if not report.view.decisions.scored.live[: report.view.arrived].any():
        return "None: all of this card's payments were seen in training, and those raise no alerts."
    return "None: this card has raised no alert, so it has no case."


def notes(report: CaseReport) -> str:
    rows = [
        (
            time_words(each.time),
            each.user,
            f"Note on {days_words(each.start, each.end)}:\n{each.text}"
            if isinstance(each, Note)
            else Cell(each.summary.replace(report.view.rows.name("card", 0), report.card_name), bold=True),
        )
        for each in report.history
    ]
    fields = TableField("When", 21), TableField("Who", 14), TableField("What", 65)
    return markup.table("Notes and verdicts", fields, rows) if rows else ""


def payments(report: CaseReport) -> str:
    decisions, view, every = report.queue.decisions, report.view, report.payments
    rows, listed = decisions.rows, np.sort(every[:MOST_PAYMENTS])
    labels = dict(zip(listed.tolist(), report.labels_of(rows[listed]), strict=True))
    listed, several = listed[np.argsort(rows.time[listed], kind="stable")], len(set(rows.card[every])) > 1
    brief, given = len(listed) > MOST_EXPLAINED_IN_FULL, set[tuple[str, str]]()

    def row(at: int) -> markup.Row:
        decision, judged = Decision(decisions.decision[at]), decisions.scored.live[at]
        why = reasons_by(decisions, at, view.cursor.time) if judged else []
        why = _of_a_new_kind(why, given) if brief else why
        card = report.name_of(int(rows.card[at])) if several else ""
        place = filter(
            None, (card, merchant_words(rows, at), "declined attempt" if rows.declined[at] == 1 else "")
        )
        return (
            when(rows, at),
            markup.Noted(", ".join(filter(None, (*place, _kept_words(report, at)))), reason_words(why)),
            Cell(money(rows, at), bold=bool(judged and decision)),
            risk_words(decisions.values["risk"][at]),
            Cell(decision.name.lower(), decision_colour(decision), bool(decision))
            if judged
            else Cell("training", LIGHT.faint),
            ("genuine", Cell("fraud", LIGHT.alert, True), "")[labels[at]],
        )

    remark = f"{counted(len(every), 'transaction')}, {Money.spent(rows, every):,.2f} spent in total."
    if len(listed) < len(every):
        which = "alerted before others, then the riskiest" if report.case else "the earliest"
        remark += f" {len(listed)} are listed: {which}."
    remark += " Each kind of reason is given once, at its first payment." if brief else ""
    heading = "The case's payments" if report.case else "The week's payments"
    return markup.table(heading, with_currency(PAYMENTS, rows), map(row, listed.tolist()), remark)


def _of_a_new_kind(reasons: list[Reason], given: set[tuple[str, str]]) -> list[Reason]:
    """The reasons whose kind and party are not among those `given`, to which they are then added."""
    new = [each for each in reasons if (each.kind, each.party) not in given]
    given.update((each.kind, each.party) for each in new)
    return new


def _kept_words(report: CaseReport, at: int) -> str:
    """The first of the payment's links and traits. The section on one payment gives every column."""
    rows, private = report.queue.decisions.rows, not report.names.hidden
    roles = (Role.LINK, Role.TRAIT) if private else (Role.TRAIT,)
    cells = (
        (each.name, rows.name(each.key, at)) for role in roles for each in rows.kept if each.role is role
    )
    return ", ".join(
        [f"{name}: {text[:MOST_CHARACTERS]}" for name, text in cells if text][:MOST_KEPT_IN_A_ROW]
    )


def _columns(report: CaseReport, at: int) -> str:
    cells = other_cells(report.queue.decisions.rows, at, private=not report.names.hidden)
    rows = [(Cell(name, LIGHT.faint), text[:MOST_CHARACTERS]) for name, text in cells]
    return (
        markup.table("What the file says of that payment", (TableField("", 30), TableField("", 70)), rows)
        if rows
        else ""
    )


def reasons(report: CaseReport) -> str:
    decisions, at = report.queue.decisions, report.focus
    if at is None:
        return ""
    rows = decisions.rows
    place = merchant_words(rows, at)
    payment = (
        f"For the payment of {money_in_full(rows, at)} on {when(rows, at)}{f' at {place}' if place else ''}."
    )
    payment += "\nA check that fails raises an alert only if the settings say so."
    lines = []
    found = sorted(findings(decisions, at), key=lambda each: list(OUTCOMES).index(each.outcome))
    for each in (each for each in found if each.outcome is not Outcome.ABSTAINED):
        detector, outcome = DETECTOR_OF[each.check.name], OUTCOMES[each.outcome]
        so_far = each.check.scope is not Scope.TRANSACTION
        outcome = outcome._replace(text=outcome.text + (" so far" if so_far else ""))
        lines.append((detector.title, each.check.title, outcome, each.text))
    silent = [each.check.title for each in found if each.outcome is Outcome.ABSTAINED]
    fields = (
        TableField("Detector", 15),
        TableField("Check", 20),
        TableField("Result", 13),
        TableField("Why", 52),
    )
    return (
        markup.table("What each detector found", fields, lines, payment)
        + (markup.note(f"These checks abstain: {', '.join(silent)}.") if silent else "")
        + _causes(report, at)
        + _columns(report, at)
    )


def _causes(report: CaseReport, at: int) -> str:
    decisions = report.queue.decisions
    if np.isnan(decisions.values["risk"][at]):
        return ""
    found = sorted(RISK.causes(decisions.reading(at)), key=lambda cause: -cause.effect)
    rows = [(c.title, f"{100 * c.effect:+.0f}", c.text) for c in found if abs(c.effect) >= 0.005]
    fields = TableField("Aspect", 25), TableField("Risk", 10, True), TableField("Why", 65)
    return markup.table("What raised and lowered its risk", fields, rows, OVERLAP) if rows else ""


def _party_words(report: CaseReport, case: Case) -> str:
    return f"one {case.subject.noun}" if report.names.hidden else case.title()


def other_cases(report: CaseReport) -> str:
    others = [case for case in report.cases if case is not report.case]
    rows = [
        (
            days_words(case.start, case.end),
            Cell(case.status.word, status_colour(case.status)),
            risk_words(case.risk),
            f"{case.money:,.2f}",
            case.reason
            if case.subject.is_card
            else f"Part of a case about {_party_words(report, case)}. {case.reason}",
        )
        for case in sorted(others[:MOST_CASES], key=lambda case: case.start)
    ]
    remark = f"The {len(rows)} most pressing of {len(others):,}." if len(rows) < len(others) else ""
    return (
        markup.table(f"The card's {'other ' if report.case else ''}cases", CASES, rows, remark)
        if rows
        else ""
    )
