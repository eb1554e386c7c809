"""Verdicts are dated by the clock, which may be years ahead of the data. Training takes them in all the same.

A verdict of fraud that a training has taken in counts as a reported fraud. Only its own time on the clock makes it
decline the card's payments.
"""

import hashlib
from dataclasses import replace

import numpy as np

from fraudlab.domain.transactions import Array, Transactions, is_absent
from fraudlab.engine.model import Model


def taken_in(rows: Transactions, until: int, given_by: int | None) -> Array:
    """True where a training through `until`, made at `given_by` on the clock, knew a verdict ahead of its time."""
    return (rows.time <= until) & (rows.verdict_at > until) & (rows.verdict_at <= (given_by or until))


def for_training(rows: Transactions, until: int, given_by: int | None) -> Transactions:
    """Each verdict is known by `until`, and a fraud after the label delay, so that the risk learns what follows one."""
    if is_absent(rows.verdict) or not (late := taken_in(rows, until, given_by)).any():
        return rows
    rows = _reported(rows, late, np.minimum(rows.time + rows.label_delay, until))
    return replace(rows, verdict_at=np.where(late, until, rows.verdict_at))


def for_scoring(rows: Transactions, model: Model) -> Transactions:
    """Each fraud is known from the date of the first training that took it in, so no earlier score moves."""
    for training in () if is_absent(rows.verdict) else model.trainings:
        late = taken_in(rows, training.learned_until, training.verdicts_by)
        rows = _reported(rows, late, training.learned_until)
    return rows


def known_to_training(rows: Transactions, model: Model) -> str:
    """A digest of the verdicts that fitting the model's profiles again would go by."""
    digest = hashlib.sha256()
    if not is_absent(rows.verdict):
        known = (rows.verdict_at <= model.learned_until) | taken_in(
            rows, model.learned_until, model.verdicts_by
        )
        for column in (rows.row, rows.verdict, rows.verdict_at):
            digest.update(column[known].tobytes())
    return digest.hexdigest()


def _reported(rows: Transactions, late: Array, at: Array | int) -> Transactions:
    unknown = late & (rows.verdict == 1) & ((rows.fraud < 0) | (rows.filed_at > at))
    if not unknown.any():
        return rows
    return replace(
        rows, fraud=np.where(unknown, np.int8(1), rows.fraud), reported=np.where(unknown, at, rows.reported)
    )
