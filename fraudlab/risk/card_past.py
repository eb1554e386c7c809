"""Plain facts from a card's whole past: how long it is, its largest payment, and what its refunds go back to."""

from collections.abc import Mapping

import numpy as np

from fraudlab.detectors.contract import Aspect, Context, Detector, Feature, Judges, Reading, Use
from fraudlab.detectors.new_rows import NewRows
from fraudlab.detectors.runs import first_of_run, run_starts
from fraudlab.domain.batches import payment_batches
from fraudlab.domain.clock import DAY
from fraudlab.domain.transactions import Array, Arrays, Transactions
from fraudlab.risk.habits import wording
from fraudlab.risk.habits.points import TRUST
from fraudlab.risk.sampling import first_key_of_group, keys_of
from fraudlab.system.compiled import compiled
from fraudlab.system.dense_codes import numbered

NEWNESS, AGE, UNBACKED = "past_newness", "past_age", "past_unbacked"

RECORD_TIMES = 3
"""A payment of so many times the card's largest alerts by itself."""
LEAST_FOR_A_RECORD = 10
"""A card with fewer payments must also pass its peers, which takes so many days of theirs."""
_PEER_DAYS, _BUSY_DAY = 28, 0.75
"""The peers' largest is this quantile of the largest payments of so many earlier days."""
_BY_PEERS = "past_by_peers"
_HALF_KNOWN = 15
"""With so many payments on earlier days, a card's habits and its parties' activity count alike."""
_LEAST_TRUST = 0.1
"""A new card's habits are the portfolio's, which say a little about its amount."""
_HABITUAL_AFTER = 20 * DAY


def _amount_words(reading: Reading, raised: bool) -> str:
    times = reading["past_record"] * RECORD_TIMES
    if not (raised and times >= RECORD_TIMES):
        return wording.amount(reading, raised)
    said, largest = f"{reading.amount:,.2f} is {times:,.1f}×", f"({reading.amount / times:,.2f})"
    if reading[_BY_PEERS] == 1:
        why = (
            "this payment names no card" if wording.names_no_card(reading) else "this card has little history"
        )
        return f"{said} a busy day's largest payment on any card {largest}, and {why}"
    return f"{said} the largest payment so far on this card {largest}"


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
        _BY_PEERS,  # 1 where the peers' largest took the place of the card's.
        UNBACKED,  # For a refund: 1 if nothing in the card's past explains it, and else 0.
    )
    judges = Judges.EVERYTHING
    features = (
        Feature(NEWNESS, None, rising=False),
        Feature(TRUST, None, rising=False, blank=1),
        Feature("past_record", AMOUNT, Use.ALARM),
    )

    def share(self, rows: Transactions) -> Arrays:
        """The largest payment of each day, by currency."""
        keys, largest = np.zeros(0, np.int64), np.zeros(0)
        for batch in payment_batches(rows):
            amounts = np.append(largest, batch.amount)
            which, keys = numbered(np.append(keys, keys_of(batch.currency + 1, batch.day)))
            np.maximum.at(largest := np.zeros(len(keys)), which, amounts)
        order = np.argsort(keys)
        return {"past_days": keys[order], "past_largest": largest[order]}

    def score(self, rows: Transactions, context: Context) -> Arrays:
        new = context.new_rows(rows)
        spent = np.where(rows.spending, rows.amount, -1.0)
        largest, count, paid_before = _before(new, rows.currency, spent)
        unbacked, rows = _unbacked(new, spent), new.rows
        on_earlier_days = paid_before[first_of_run(run_starts(rows.card, rows.day))]
        newness = 1 / (1 + (on_earlier_days / _HALF_KNOWN) ** 2)

        young, peers = count < LEAST_FOR_A_RECORD, np.zeros(len(rows))
        peers[young] = _peers_largest(keys_of(rows.currency[young] + 1, rows.day[young]), context.shared)
        by_peers, largest = peers > largest, np.maximum(largest, peers)
        judged = rows.attempts & (largest > 0)
        return {
            NEWNESS: newness,
            TRUST: 1 - (1 - _LEAST_TRUST) * newness,
            AGE: (rows.time - new.every.time[new.first]) / DAY,
            "past_record": rows.amount / np.where(judged, RECORD_TIMES * largest, np.nan),
            _BY_PEERS: np.where(by_peers & (rows.amount > largest), 1, np.nan),
            UNBACKED: unbacked,
        }


def _peers_largest(keys: Array, shared: Mapping[str, Array]) -> Array:
    """For these currencies and days. It is NaN until the currency has been used on enough earlier days."""
    keys, which = np.unique(keys, return_inverse=True)
    stop = np.searchsorted(shared["past_days"], keys)
    start = np.maximum(np.searchsorted(shared["past_days"], first_key_of_group(keys)), stop - _PEER_DAYS)
    days = stop - start
    places = np.minimum(start[:, None] + np.arange(_PEER_DAYS), len(shared["past_largest"]))
    seen = np.where(places < stop[:, None], np.append(shared["past_largest"], 0)[places], np.inf)
    largest = np.sort(seen, axis=1)[np.arange(len(keys)), (_BUSY_DAY * days).astype(np.int64)]
    return np.where(days >= LEAST_FOR_A_RECORD, largest, np.nan)[which]


def _unbacked(new: NewRows, spent: Array) -> Array:
    """A purchase at the merchant explains a refund. So does a habit of such credits, as with monthly repayments."""
    if new.rows.attempts.all():
        return np.full(len(new.at), np.nan)
    rows, credits = new.every, np.flatnonzero(~new.every.attempts)
    credits = credits[np.lexsort((rows.merchant[credits], rows.card[credits]))]
    time, recent = rows.time[credits], np.full(len(rows), np.nan)
    first = time[first_of_run(run_starts(rows.card[credits], rows.merchant[credits]))]
    recent[credits] = time - first < _HABITUAL_AFTER
    return new.of(recent) * (_before(new, rows.merchant, spent)[1] == 0)


def _before(new: NewRows, alike: Array, spent: Array) -> Array:
    """Of the card's payments before each new row: the largest and the number that agree in `alike`, and of all."""
    return _running_largest(new.every.card, alike + 1, spent, new.at)


@compiled
def _running_largest(card: Array, group: Array, spent: Array, wanted: Array) -> Array:
    found, so_far = np.zeros((3, len(wanted))), np.zeros((2, group.max() + 1))
    owner, place, paid = np.full(group.max() + 1, -1, np.int64), 0, 0
    for i in range(wanted[-1] + 1):
        at = group[i]
        if i and card[i] != card[i - 1]:
            paid = 0
        if owner[at] != card[i]:
            owner[at], so_far[0, at], so_far[1, at] = card[i], 0, 0
        if i == wanted[place]:
            found[0, place], found[1, place], found[2, place] = so_far[0, at], so_far[1, at], paid
            place += 1
        if spent[i] >= 0:
            so_far[0, at] = max(so_far[0, at], spent[i])
            so_far[1, at] += 1
            paid += 1
    return found
