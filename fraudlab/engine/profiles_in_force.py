"""Which profile judges each row: that of the last training before it, or one formed from the card's earlier rows.

A card that training skipped or never saw forms its profile once it has the detector's least number of payments,
and again each time that number has doubled. So forming costs at most twice what fitting the card once would.
"""

from dataclasses import replace

import numpy as np

from fraudlab.detectors.contract import Context, Detector
from fraudlab.detectors.runs import run_starts
from fraudlab.domain.clock import NEVER
from fraudlab.domain.settings import Settings
from fraudlab.domain.transactions import Array, Arrays, Transactions
from fraudlab.engine.profiles import Stacks
from fraudlab.system.compiled import compiled


def training_of(time: Array, context: Context) -> Array:
    """For each time, the place in `context.earlier` of the training that judges it. One more is the latest."""
    return np.searchsorted(np.array([each.through for each in context.earlier], np.int64), time)


def profiles_in_force(detector: Detector, rows: Transactions, context: Context) -> tuple[Arrays, Array]:
    """A stack of the profiles that judge these rows of whole cards, and each row's entry in it."""
    trainings = [*(each.profiles for each in context.earlier), context.profiles]
    if context.earlier:
        training = training_of(rows.time, context)
        starts = np.flatnonzero(run_starts(rows.card, training))
        training = training[starts]
    else:
        starts, training = rows.bounds[:-1], np.zeros(len(rows.cards), np.int64)
    card = rows.card[starts]
    parts, count = [], 0
    entry, lacking = np.zeros(len(card), np.int64), np.zeros(len(card), bool)
    for index in np.unique(training):
        stacks, at = Stacks.of(detector, trainings[index]), np.flatnonzero(training == index)
        places = stacks.places(card[at])
        used, which = np.unique(places, return_inverse=True)
        parts.append(stacks.at(used))
        entry[at], lacking[at], count = count + which, places < 0, count + len(used)
    forming, lengths = detector.forms_later and lacking.any(), np.diff(starts, append=len(rows))
    entry, lacking = np.repeat(entry, lengths), np.repeat(lacking, lengths)
    if forming and (formed := _formed(detector, rows, lacking, context.settings)):
        parts.append(formed[0])
        entry = np.where(lacking & (formed[1] >= 0), count + formed[1], entry)
    names = [name for name in parts[0] if all(name in part for part in parts)]
    return {name: np.concatenate([part[name] for part in parts]) for name in names}, entry


def _formed(
    detector: Detector, rows: Transactions, lacking: Array, settings: Settings
) -> tuple[Arrays, Array] | None:
    """The profiles that the `lacking` rows need, and each row's entry or -1. None if no card has enough yet."""
    at = np.flatnonzero(lacking)
    card = np.searchsorted(rows.bounds, at, "right") - 1
    wanted = at - rows.bounds[card] >= detector.least_payments
    if not wanted.any():
        return None
    stops = np.zeros(len(rows.cards), np.int64)
    np.maximum.at(stops, card[wanted], at[wanted] + 1)
    filed_at = np.where(rows.fraud == 1, rows.filed_at, NEVER)
    labels = filed_at, rows.verdict_at, rows.verdict == 1
    entry, history, of_entry = _histories(
        rows.bounds[:-1], stops, rows.time, rows.spending, *labels, detector.least_payments
    )
    if not len(history):
        return None
    payments = replace(rows.without_labels()[history], card=of_entry.astype(rows.card.dtype))
    return detector.fit_cards(payments, payments.bounds, rows.span[1], settings), entry


@compiled
def _histories(
    starts: Array,
    stops: Array,
    time: Array,
    spending: Array,
    filed_as_fraud_at: Array,
    verdict_at: Array,
    judged_fraud: Array,
    least: int,
) -> tuple[Array, Array, Array]:
    """Each row's formed profile or -1; the rows that the profiles are fitted on; and the profile of each of those.

    A profile takes the payments before its first row, less the fraud that was known before that row's time.
    """
    entry = np.full(len(time), -1)
    # A card's histories add up to less than twice its rows, and a look that finds too few needs room too.
    history, of_entry = np.zeros(3 * len(time), np.int64), np.zeros(3 * len(time), np.int64)
    profiles = taken = 0
    for card in range(len(starts)):
        current, needed, look_again = -1, least, starts[card] + least
        for row in range(starts[card], stops[card]):
            if row == look_again:
                count = 0
                for earlier in range(starts[card], row):
                    fraud = filed_as_fraud_at[earlier] < time[row]
                    if verdict_at[earlier] < time[row]:
                        fraud = judged_fraud[earlier]
                    if spending[earlier] and not fraud:
                        history[taken + count], of_entry[taken + count] = earlier, profiles
                        count += 1
                if count >= needed:
                    current, needed, profiles, taken = profiles, 2 * count, profiles + 1, taken + count
                look_again = row + needed - count
            entry[row] = current
    return entry, history[:taken], of_entry[:taken]
