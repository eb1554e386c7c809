"""What to tell the user when a trained workspace has changed: which scores have moved, and whether to train."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from fraudlab.domain.batches import count_where
from fraudlab.domain.clock import NEVER, date_words
from fraudlab.domain.transactions import Array, Transactions
from fraudlab.domain.words import counted
from fraudlab.engine.model import Model
from fraudlab.engine.training import count_frauds
from fraudlab.risk.learning import LEAST_FRAUDS

CHANGED_HISTORY = 0.05
"""Training again helps once the rows through its date have changed by this share."""
GROWTH = 0.25
"""Or once the workspace's rows, or its known frauds, have grown by this share."""
SEASON_DAYS = 90
"""Or once so many days' worth of payments have come in, since habits drift."""
NEW_FRAUDS = 10


def reason_to_train(model: Model, rows: Transactions) -> str:
    """Why training again would help, as a sentence, or "" if it would not."""
    learned = count_where(rows, lambda batch: batch.time <= model.learned_until)
    if abs(learned - model.training_rows) > CHANGED_HISTORY * model.training_rows:
        return "Transactions from before the training date have changed since."
    if model.rows_held is None or model.frauds_held is None:
        return ""
    frauds = count_frauds(rows) if model.labels_allowed else 0
    new_frauds, new_rows = frauds - model.frauds_held, len(rows) - model.rows_held
    if frauds >= LEAST_FRAUDS and new_frauds >= max(NEW_FRAUDS, GROWTH * model.frauds_held):
        return f"{new_frauds:,} more frauds are known than at the last training."
    if new_rows >= max(min(GROWTH * model.rows_held, SEASON_DAYS * model.payments_a_day), 1):
        return f"The workspace has grown by {counted(new_rows, 'transaction')} since the last training."
    return ""


def advice_to_train(reason: str) -> list[str]:
    return [f"{reason} Train again to learn from that. Open cases stay as they are."] if reason else []


def changes_to_past_scores(model: Model, before: Transactions, after: Transactions) -> Iterator[str]:
    """A warning for each way in which an import changed what was known at the time of rows already scored."""
    if not len(before) or (last := before.usual_span[1]) <= model.until:
        return

    def from_then(time: int) -> str:
        return f"Scores and open cases from {date_words(max(time, model.until + 1))} on may have changed."

    place = np.full(max(before.row.max(), after.row.max(initial=0)) + 1, -1)
    place[before.row] = np.arange(len(before))
    was = place[after.row]
    stored, was = np.flatnonzero(was >= 0), was[was >= 0]
    inserted = np.delete(after.time, stored)
    inserted = inserted[inserted < last]
    corrected = (after.amount[stored] != before.amount[was]) | (after.time[stored] != before.time[was])
    corrected |= (after.declined[stored] == 1) != (before.declined[was] == 1)
    if len(moved := np.concatenate([inserted, np.minimum(after.time[stored], before.time[was])[corrected]])):
        yield (
            f"This import added or corrected {counted(len(moved), 'transaction')} among those already scored. "
            f"{from_then(int(moved.min()))}"
        )
    if not model.labels_allowed:
        return
    old, new = _filed(before, model)[was], _filed(after, model)[stored]
    changed = ((old != new) | (before.fraud[was] != after.fraud[stored])) & (np.minimum(old, new) < last)
    undated = after.reported[stored] == NEVER
    for which, why in (
        (changed & undated, "no report date, so each counts as known after the label delay"),
        (changed & ~undated, "a report date before the latest transaction"),
    ):
        if which.any():
            first = int(np.minimum(old, new)[which].min())
            yield f"{counted(int(which.sum()), 'label')} came with {why}. {from_then(first)}"


def _filed(rows: Transactions, model: Model) -> Array:
    return np.where(rows.fraud >= 0, replace(rows, label_delay=model.label_delay).filed_at, NEVER)
