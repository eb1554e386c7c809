"""A case in words: what happened, and what is usual for its card or party."""

import numpy as np

from fraudlab.cases.case import Case
from fraudlab.detectors.contract import Scope
from fraudlab.domain.clock import DAY, WEEK, span_words, start_of_day
from fraudlab.domain.money import Money, in_usual_currency
from fraudlab.domain.transactions import Transactions
from fraudlab.domain.words import capitalised, counted, listed_in_words

LOOK_BACK = 365 * DAY
PARTY_LOOK_BACK = 28 * DAY
FEWEST = 5
"""Payments needed to say what is usual."""

_DWARFS = 10
"""A payment of so many times each other one makes those small."""
_WHOLE_FROM = 100
_MONTH = 30 * DAY


def summary(case: Case, with_labels: bool = True) -> str:
    """What happened, and what is usual: "5 small payments, then 868.34 at Shop, in 25 min; this card usually…"."""
    rows, what, first = case.queue.decisions.rows, what_happened(case), case.queue.decisions.scored.outset
    if not len(case.covered):
        return f"{what}."
    if not case.subject.is_card:
        return f"{what}; this {case.subject.noun} {_usual_for_party(case)}." if case.party else f"{what}."
    card = rows[rows.rows_of(case.card)]
    history = _history(card if with_labels else card.without_labels(), case.start)
    return f"{what}; this card {_habit(history, case.start, first)}."


def what_happened(case: Case) -> str:
    """The first half of the `summary`."""
    return (
        _what_happened(case, case.queue.decisions.rows[case.covered])
        if len(case.covered)
        else _why_empty(case)
    )


def _why_empty(case: Case) -> str:
    removed = case.record and case.record.figures.payments
    return "Its payments are no longer in the workspace" if removed else "It has no payments any more"


def _what_happened(case: Case, alerted: Transactions) -> str:
    rows, largest = case.queue.decisions.rows, int(alerted.amount.argmax())
    one_card = case.subject.is_card and alerted.spending.all() and not np.ptp(alerted.currency)
    if one_card and largest and alerted.amount[largest] > _DWARFS * np.delete(alerted.amount, largest).max():
        large = f"{Money.spent(rows, case.covered[[largest]]):,.2f}{_at_merchant(alerted, largest)}"
        more = f" and {later:,} more" if (later := len(alerted) - 1 - largest) else ""
        return f"{counted(largest, 'small payment')}, then {large}{more}, in {_duration(alerted)}"
    what = _kinds_of_row(alerted) + ("" if case.subject.is_card else f" on {counted(case.cards, 'card')}")
    merchants = np.unique(alerted.merchant[alerted.merchant >= 0])
    if len(alerted) == 1:
        what += _at_merchant(alerted, 0)
    elif merchants.size and case.subject.kind != "merchant":
        what += " at one merchant" if merchants.size == 1 else f" at {merchants.size:,} merchants"
    sums = [_round_money(case.money) + ("" if alerted.spending.all() else " spent")] if case.money else []
    if (refunds := ~alerted.attempts).any():
        refunded = Money.added(rows, -alerted.amount[refunds], alerted.currency[refunds])
        sums.append(f"{_round_money(refunded)} refunded")
    what += f", {' and '.join(sums)}" if sums else ""
    return f"{what} in {_duration(alerted)}" if len(alerted) > 1 else what


def _at_merchant(rows: Transactions, position: int) -> str:
    name = rows.name("merchant", position)
    return f" at merchant {name}" if name.isdecimal() else f" at {name}" if name else ""


def about(case: Case) -> str:
    """A few words for the queue, such as "9 payments, Amazon" or "70 cards, 63 declined"."""
    if not len(alerted := case.queue.decisions.rows[np.sort(case.covered)]):
        return _why_empty(case)
    if not case.subject.is_card:
        declined, refunds = int(np.sum(alerted.declined == 1)), int(np.sum(~alerted.attempts))
        most = f"{declined:,} declined" if declined > refunds else counted(refunds, "refund")
        return f"{counted(case.cards, 'card')}, {most if declined or refunds else _kinds_of_row(alerted)}"
    if case.lead and (scope := case.lead[1]) is not Scope.TRANSACTION:
        return f"Odd {'day' if scope is Scope.DAY else 'week'}, {_kinds_of_row(alerted)}"
    merchants = np.unique(alerted.merchant[alerted.merchant >= 0])
    where = (
        alerted.names["merchant"][merchants[0]]
        if merchants.size == 1
        else counted(merchants.size, "merchant")
    )
    if not merchants.size:
        return _kinds_of_row(alerted)
    return where if len(alerted) == 1 and alerted.spending[0] else f"{_kinds_of_row(alerted)}, {where}"


def usual_words(card: Transactions, before: int, first: int) -> str:
    """From one card's payments in the year up to that day, known fraud left out. The data begin at `first`."""
    rows = _history(card, before)
    if len(rows) < FEWEST:
        return f"Little to go by: the card {_habit(rows, before, first)}."
    habit = _habit(rows, before, first)
    words = f"{capitalised(habit)}. Largest so far: {_in_currency(rows, rows.amount.max()):,.0f}."
    for column, preposition in (("merchant", "at"), ("category", "on")):
        codes = rows.column(column)
        if (counts := np.bincount(codes[codes >= 0])).size:
            favourite = rows.names[column][int(counts.argmax())]
            return f"{words} Most often {preposition} {favourite} ({counts.max() / len(rows):.0%})."
    return words


def _history(card: Transactions, before: int) -> Transactions:
    """Only the payments in the card's most used currency, since amounts in different ones do not compare."""
    end = start_of_day(before)
    rows = card[card.paid_by(end - 1) & (card.time >= end - LOOK_BACK) & (card.labels_known_by(before) != 1)]
    return rows[in_usual_currency(rows, rows.spending)]


def _habit(rows: Transactions, before: int, first: int) -> str:
    """The range holds eight payments in ten."""
    if len(rows) < FEWEST:
        if (days := before // DAY - first // DAY) <= 0:
            return "has no history, since the data begin on that day"
        span = "year" if days * DAY >= LOOK_BACK else "day" if days == 1 else counted(days, "day")
        return f"made {counted(len(rows), 'payment') if len(rows) else 'no payment'} in the {span} before that day"
    low, high = np.quantile(rows.amount, [0.1, 0.9])
    gap = max(float(np.ptp(rows.time)), WEEK) / (len(rows) - 1)
    lengths = ((DAY, "day"), (WEEK, "week"), (_MONTH, "month"))
    length, unit = next((each for each in lengths if each[0] >= 2 * gap), (LOOK_BACK, "year"))
    usual = f"{_in_currency(rows, low):,.0f} to {_in_currency(rows, high):,.0f}"
    return f"usually spends {usual}, about {length / gap:,.0f} times a {unit}"


def _round_money(money: Money) -> str:
    """Whole numbers, unless a total is so small that this would hide it."""
    return format(money, ",.0f" if min(money.totals.values(), default=0) >= _WHOLE_FROM else ",.2f")


def _in_currency(rows: Transactions, amount: float) -> Money:
    return Money.of(rows, rows.currency[:1], [amount])


def _usual_for_party(case: Case) -> str:
    rows, end = case.queue.decisions.rows, start_of_day(case.start)
    earlier = case.party_rows[rows.time[case.party_rows] < end]
    if not earlier.size:
        return "was not seen before that day"
    start = max(end - PARTY_LOOK_BACK, start_of_day(int(rows.time[earlier].min())))
    recent, days = earlier[rows.time[earlier] >= start], (end - start) // DAY
    if days * DAY >= WEEK and len(recent) >= 2 * days:
        return f"usually has about {len(recent) / days:,.0f} transactions a day"
    return f"had {counted(len(recent), 'transaction')} in the {counted(days, 'day') if days > 1 else 'day'} before"


def _kinds_of_row(rows: Transactions) -> str:
    """2 payments and 5 declined attempts"""
    counts = {
        "payment": rows.spending,
        "declined attempt": rows.attempts & ~rows.spending,
        "refund": ~rows.attempts,
    }
    return listed_in_words([counted(marked.sum(), noun) for noun, marked in counts.items() if marked.any()])


def _duration(rows: Transactions) -> str:
    if rows.timed.all():
        return span_words(np.ptp(rows.time))
    days = np.ptp(rows.day) + 1
    return "a day" if days == 1 else counted(days, "day")
