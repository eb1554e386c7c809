"""Plain facts from a card's whole past: how long it is, its largest payment, and what its refunds go back to."""

import numpy as np

from fraudlab.detectors.contract import Aspect, Context, Detector, Feature, Judges, Reading, Use
from fraudlab.detectors.runs import first_of_run, run_starts
from fraudlab.domain.clock import DAY
from fraudlab.domain.transactions import Array, Arrays, Transactions
from fraudlab.risk.habits import wording
from fraudlab.risk.habits.points import TRUST
from fraudlab.system.compiled import compiled

NEWNESS, AGE, UNBACKED = "past_newness", "past_age", "past_unbacked"

RECORD_TIMES = 3
"""A payment of so many times the card's largest alerts by itself."""
LEAST_FOR_A_RECORD = 10
_HALF_KNOWN = 15
"""With so many payments on earlier days, a card's habits and its parties' activity count alike."""
_LEAST_TRUST = 0.1
"""A new card's habits are the portfolio's, which say a little about its amount and its hour."""
_HABITUAL_AFTER = 20 * DAY


def _amount_words(reading: Reading, raised: bool) -> str:
    times = reading["past_record"] * RECORD_TIMES
    if not (raised and times >= RECORD_TIMES):
        return wording.amount(reading, raised)
    largest = reading.amount / times
    return f"{reading.amount:,.2f} is {times:,.1f}× the largest payment so far on this card ({largest:,.2f})"


AMOUNT = Aspect(wording.AMOUNT.title, _amount_words)


class CardPast(Detector):
    """Measures a payment against the card's whole past. From 1 up, `past_record` alerts by itself.

    >>> from tests.pipeline import history_then, run
    >>> run(history_then([20] * 60, [30, 180])).values["past_record"][-2:].tolist()
    [0.5, 2.0]
    """

    name = "card_past"
    title = "Card's past"
    about = (
        "Counts the card's earlier payments, which says how far its habits can be trusted, and notices a payment "
        "several times as large as any before it. The method is Fraud Lab's own."
    )
    evidence = (
        NEWNESS,  # From 1 on the card's first day to 0 once it has many payments.
        TRUST,
        AGE,  # Days since the card's first row.
        "past_record",  # The amount over `RECORD_TIMES` the card's largest in this currency.
        UNBACKED,  # For a refund: 1 if nothing in the card's past explains it, and else 0.
    )
    judges = Judges.EVERYTHING
    features = (
        Feature(NEWNESS, None, rising=False),
        Feature(TRUST, None, rising=False, blank=1),
        Feature("past_record", AMOUNT, Use.ALARM),
    )

    def score(self, rows: Transactions, context: Context) -> Arrays:
        first, spending = first_of_run(run_starts(rows.card)), rows.spending
        before = np.cumsum(spending) - spending
        on_earlier_days = before[first_of_run(run_starts(rows.card, rows.day))] - before[first]
        newness = 1 / (1 + (on_earlier_days / _HALF_KNOWN) ** 2)
        largest, count = _largest_before(rows, rows.currency)
        judged = rows.attempts & (count >= LEAST_FOR_A_RECORD) & (largest > 0)
        return {
            NEWNESS: newness,
            TRUST: 1 - (1 - _LEAST_TRUST) * newness,
            AGE: (rows.time - rows.time[first]) / DAY,
            "past_record": rows.amount / np.where(judged, RECORD_TIMES * largest, np.nan),
            UNBACKED: _unbacked(rows),
        }


def _unbacked(rows: Transactions) -> Array:
    """A purchase at the merchant explains a refund. So does a habit of such credits, as with monthly repayments."""
    credits = np.flatnonzero(~rows.attempts)
    found = np.full(len(rows), np.nan)
    if len(credits):
        bought = _largest_before(rows, rows.merchant)[1] > 0
        credits = credits[np.lexsort((rows.merchant[credits], rows.card[credits]))]
        time = rows.time[credits]
        first = time[first_of_run(run_starts(rows.card[credits], rows.merchant[credits]))]
        found[credits] = ~bought[credits] & (time - first < _HABITUAL_AFTER)
    return found


def _largest_before(rows: Transactions, alike: Array) -> Array:
    """The largest and the number of the card's earlier payments that agree with each row in `alike`."""
    return _running_largest(rows.card, alike + 1, np.where(rows.spending, rows.amount, -1.0))


@compiled
def _running_largest(card: Array, group: Array, spent: Array) -> Array:
    found, so_far = np.zeros((2, len(card))), np.zeros((2, group.max() + 1))
    owner = np.full(group.max() + 1, -1, np.int64)
    for i in range(len(card)):
        at = group[i]
        if owner[at] != card[i]:
            owner[at], so_far[0, at], so_far[1, at] = card[i], 0, 0
        found[0, i], found[1, i] = so_far[0, at], so_far[1, at]
        if spent[i] >= 0:
            so_far[0, at] = max(so_far[0, at], spent[i])
            so_far[1, at] += 1
    return found
