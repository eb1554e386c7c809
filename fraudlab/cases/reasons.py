"""The reasons of a whole case, which agree with its summary.

A detector speaks of one payment, and its counts stop at that payment. So in a case of several payments, what it
counted is replaced by a statement about them all, and each other reason names the payment that it is about.
"""

from collections.abc import Sequence

import numpy as np

from fraudlab.cases.queue import Queue
from fraudlab.cases.ties import attack_marks
from fraudlab.detectors.contract import Scope
from fraudlab.domain.clock import DAY
from fraudlab.domain.money import Money, amounts_spent
from fraudlab.domain.parties import BIN, CARD, MERCHANT, Party, party_kind, party_noun, party_rows
from fraudlab.domain.reasons import BUSY, Reason
from fraudlab.domain.transactions import Array
from fraudlab.domain.words import counted
from fraudlab.engine.decisions import Alerts, Decisions
from fraudlab.engine.findings import reasons_for_all

MOST_REASONS = 4
BY_HAND = Reason("by hand", "", "Chosen by the analyst")
_NEW_CARDS, _REFUNDS = "new cards", "refunds"


def leading_alerts(decisions: Decisions, alerts: Alerts) -> list[tuple[int, Scope]]:
    """The positions and scopes of the alerts that tell most of a case: the one with most at stake, then the gravest.

    A payment's alert goes before a day's or a week's.
    """
    if not len(alerts):
        return []
    at, risk = alerts.position, np.nan_to_num(decisions.values["risk"][alerts.position])
    largest = np.lexsort((-risk, -amounts_spent(decisions.rows, at), alerts.scope))[0]
    gravest = np.lexsort((-risk, -decisions.decision[at], alerts.scope))[0]
    return [(int(at[each]), Scope(alerts.scope[each])) for each in dict.fromkeys([largest, gravest])]


def reasons_of_cases(queue: Queue, indexes: Sequence[int]) -> list[list[Reason]]:
    """A case keeps the reasons of its record while those describe it. The others are worked out together."""
    cases, decisions = queue.cases, queue.decisions
    leads = {at: leading_alerts(decisions, queue.alerts_of(at)) for at in indexes if not cases.as_stored[at]}
    asked = sorted(
        {lead for each in leads.values() for lead in each}, key=lambda lead: decisions.rows.time[lead[0]]
    )
    told = dict(zip(asked, reasons_for_all(decisions, asked), strict=True))

    def of_case(index: int) -> list[Reason]:
        if leads.get(index):
            return _of_whole_case(queue, index, {lead: told[lead] for lead in leads[index]})
        record = queue.book.cases.get(int(cases.number[index]))
        return record.figures.reasons if record else []

    return [of_case(index) for index in indexes]


def reason_sentence(reason: Reason) -> str:
    numbers, noun = reason.numbers, party_noun(reason.party)
    if "amount" in numbers and reason.kind != "amount":
        return f"For the {Money({numbers['currency']: abs(numbers['amount'])}):,.2f} {_noun(reason)}: {reason.text}"
    if reason.text:
        return reason.text
    if reason.kind == _NEW_CARDS:
        if numbers["new"] == numbers["cards"]:
            return f"None of these {numbers['cards']:,} cards had been seen before"
        return f"{numbers['new']:,} of these {numbers['cards']:,} cards had never been seen before"
    if reason.kind == _REFUNDS:
        return f"This {noun} refunded cards that had no purchase there"
    what = "cards" if numbers["cards"] > 1 else "payments"
    whose = "this" if reason.party in (CARD, MERCHANT, BIN) else "one"
    others = counted(numbers["others"], "more payment")
    beside = (
        f" (beside this case, it had {others} then)" if numbers["others"] and reason.party != CARD else ""
    )
    return f"So many {what} in so short a time are unusual for {whose} {noun}{beside}"


def _noun(reason: Reason) -> str:
    return "refund" if reason.numbers["amount"] < 0 else "payment"


def _of_whole_case(queue: Queue, index: int, told: dict[tuple[int, Scope], list[Reason]]) -> list[Reason]:
    rows, payments = queue.decisions.rows, queue.payments_of(index)
    if len(payments) <= 1:
        return next(iter(told.values()))
    found = {_topic(each): each for each in _of_its_cards(queue, index)}
    for place, ((position, scope), reasons) in enumerate(told.items()):
        # The payment with most at stake speaks first, and leaves room for one reason of the gravest.
        room = MOST_REASONS - (len(told) - 1) if place == 0 else len(found) + 1
        for reason in reasons:
            if reason.kind == BUSY and (party := _shared_party(queue, payments, reason.party)):
                reason = _busy(queue, payments, party)
            elif scope is Scope.TRANSACTION:
                about = {"amount": float(rows.amount[position]), "currency": rows.name("currency", position)}
                reason = reason._replace(numbers=about)
            if len(found) < room:
                found.setdefault(_topic(reason), reason)
    return list(found.values())


def _topic(reason: Reason) -> tuple[str, str]:
    """A case gives one reason on each topic. That its payments came close together is one topic for all parties."""
    return reason.kind, reason.party if reason.text else ""


def _of_its_cards(queue: Queue, index: int) -> list[Reason]:
    """What stands out in a case on several cards, counted over just its own payments."""
    rows, payments = queue.decisions.rows, queue.payments_of(index)
    subject, cards = queue.subjects[queue.cases.subject[index]], np.unique(rows.card[payments])
    if len(cards) < 2 or not (party := _shared_party(queue, payments, subject.kind)):
        return []
    marked = (attack_marks(queue.decisions)[payments] > 0).any()
    if marked and (rows.amount[payments] < 0).all():
        return [Reason(_REFUNDS, party.kind, ""), _busy(queue, payments, party)]
    first_seen = rows.time[rows.bounds[np.searchsorted(rows.cards, cards)]]
    new = int((first_seen >= rows.time[payments].min()).sum())
    found = [_busy(queue, payments, party)] if marked else []
    return (
        [*found, Reason(_NEW_CARDS, CARD, "", {"new": new, "cards": len(cards)})]
        if 2 * new > len(cards)
        else found
    )


def _shared_party(queue: Queue, payments: Array, kind: str) -> Party | None:
    rows = queue.decisions.rows
    codes = party_kind(rows[payments], kind).codes if kind == BIN or kind in rows.declared else np.array([-1])
    return Party(kind, int(codes[0])) if codes[0] >= 0 and not np.ptp(codes) else None


def _busy(queue: Queue, payments: Array, party: Party) -> Reason:
    rows = queue.decisions.rows
    own, times = party_rows(rows, party), rows.time[payments]
    own = own[
        (rows.time[own] >= times.min() - DAY) & (rows.time[own] <= times.max()) & (rows.amount[own] >= 0)
    ]
    own = queue.known.arrived(own) if queue.known else own
    numbers = {"cards": len(np.unique(rows.card[payments])), "others": len(np.setdiff1d(own, payments))}
    return Reason(BUSY, party.kind, "", numbers)
