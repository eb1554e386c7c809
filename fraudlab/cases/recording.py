"""Writing a case of the queue to its record, with a line in its history."""

from collections.abc import Sequence

import numpy as np

from fraudlab.cases.case import Case
from fraudlab.cases.queue import Queue
from fraudlab.cases.reasons import reason_sentence, reasons_of_cases
from fraudlab.cases.versions import name_of
from fraudlab.domain.errors import FraudLabError
from fraudlab.domain.money import Money
from fraudlab.domain.payment_identity import Paid
from fraudlab.domain.reasons import Reason
from fraudlab.domain.subjects import Subject
from fraudlab.domain.transactions import Array
from fraudlab.domain.words import counted, risk_words
from fraudlab.engine.decisions import Decisions
from fraudlab.store import cases as stored
from fraudlab.store.cases import Figures, Origin, Part
from fraudlab.store.notes import attach_note
from fraudlab.store.workspace import Workspace


def record_cases(workspace: Workspace, queue: Queue, indexes: Sequence[int]) -> list[int]:
    """Makes the records of these cases say what the queue shows, and returns their numbers."""
    if not len(indexes):
        return []
    name, settings = _settings(workspace, queue.decisions)
    with workspace.write():
        reasons = reasons_of_cases(queue, indexes)
        return [
            _record(workspace, Case(queue, index), own, name, settings)
            for index, own in zip(indexes, reasons, strict=True)
        ]


def record_by_hand(
    workspace: Workspace, decisions: Decisions, subject: Subject, positions: Array, reason: Reason
) -> int:
    """A new case on these payments, all of which a verdict of fraud would label."""
    rows, chosen = decisions.rows, decisions.rows[positions]
    risk = float(np.nan_to_num(decisions.values["risk"][positions]).max())
    counts = 0, len(positions), len(chosen.cards)
    totals = dict(Money.spent(rows, positions).totals)
    figures = Figures(int(chosen.card[0]), *subject[1:], *chosen.span, risk, *counts, totals, [], [reason])
    with workspace.write():
        number = stored.add_case(workspace, figures, _settings(workspace, decisions)[1])
        parts = (np.full(len(positions), each) for each in (Part.SUSPECTED, Origin.RAISED))
        stored.set_payments(workspace, number, stored_payments(decisions, positions), *parts)
        stored.add_history(workspace, number, "opened by hand", _figures_in_words(figures))
    return number


def record_payments(workspace: Workspace, case: Case, number: int, seen: Array, added: Array) -> None:
    """The case's own payments, and with a verdict also those `seen` and those `added` to the suspected ones."""
    decisions = case.queue.decisions
    held = case.queue.book.placed(decisions.rows).held
    every = np.unique(np.concatenate([case.covered, seen, added]))
    own, suspected = np.isin(every, case.covered), np.isin(every, np.append(case.suspected, added))
    founding = held.position[(held.case == number) & (held.origin == Origin.RAISED)]
    joined = ~np.isin(every, founding) & bool(len(founding))
    origin = np.where(own, np.where(joined, Origin.JOINED, Origin.RAISED), Origin.VERDICT)
    part = np.where(suspected, Part.SUSPECTED, np.where(own, Part.COVERED, Part.SEEN))
    stored.set_payments(workspace, number, stored_payments(decisions, every), part, origin)


def stored_payments(decisions: Decisions, positions: Array) -> Paid:
    if (decisions.rows.row[positions] < 0).any():
        raise FraudLabError(
            "Tried and injected payments are not kept in the workspace, so they take no verdict. "
            "Remove them, or choose the card's real payments."
        )
    return Paid.at(decisions.rows, positions)


def _settings(workspace: Workspace, decisions: Decisions) -> tuple[str, int]:
    name = name_of(workspace, decisions.settings, decisions.scored.model)
    return name, stored.keep_settings(workspace, name, decisions.settings)


def _record(workspace: Workspace, case: Case, reasons: list[Reason], name: str, settings: int) -> int:
    about = case.card, case.subject.kind, case.subject.name
    counts, totals = (case.alert_count, len(case.covered), case.cards), dict(case.money.totals)
    figures = Figures(*about, case.start, case.end, case.risk, *counts, totals, case.checks, reasons)
    why = "; ".join(map(reason_sentence, reasons))
    words, number = f"{_figures_in_words(figures)}, under the {name}. {why}", case.number
    if case.record is None:
        number, action = stored.add_case(workspace, figures, settings), "raised"
    elif case.record.withdrawn:
        stored.change_case(workspace, number, figures, withdrawn=0, settings=settings)
        action = "raised again"
    else:
        stored.change_case(workspace, number, figures)
        grown = figures.payments > case.record.figures.payments
        action = "payments joined" if grown else "payments changed"
        if case.subject != case.record.figures.subject:
            words += f". It is now about the {case.subject.noun}"
    record_payments(workspace, case, number, case.covered, case.covered[:0])
    stored.add_history(workspace, number, action, words)
    for note in (each for each in case.notes if each.case is None):
        attach_note(workspace, note.number, number)
        stored.change_case(workspace, number, touched=1)
        stored.add_history(workspace, number, "note", f"{note.text} (written earlier by {note.user})")
    return number


def _figures_in_words(figures: Figures) -> str:
    cards = f" on {counted(figures.cards, 'card')}" if figures.cards > 1 else ""
    money = Money(figures.totals)
    return f"{counted(figures.payments, 'payment')}{cards}, {money:,.2f} at risk, risk {risk_words(figures.risk)}"
