"""Lists of lost, stolen, blocked, known-fraud and trusted cards and merchants."""

from collections.abc import Collection
from dataclasses import dataclass
from enum import StrEnum
from typing import Literal

import numpy as np

from fraudlab.domain.clock import NEVER
from fraudlab.domain.transactions import Array, Transactions

Subject = Literal["card", "merchant"]


class ListKind(StrEnum):
    LOST = "lost"
    STOLEN = "stolen"
    BLOCKED = "blocked"
    FRAUD = "known fraud"
    TRUSTED = "trusted"


@dataclass(frozen=True)
class Entry:
    kind: ListKind
    subject: Subject
    code: int
    """The card's or merchant's code in `Transactions`."""
    since: int
    spelled: bool = False
    """True if the code is that of one spelling of a merchant."""


Lists = tuple[Entry, ...]


def listed(lists: Lists, kinds: Collection[ListKind], subject: Subject, rows: Transactions) -> Array:
    """True where the row's card or merchant was on one of these lists at the row's time."""
    entries = [entry for entry in lists if entry.kind in kinds and entry.subject == subject]
    named = _since_listed([entry for entry in entries if not entry.spelled], getattr(rows, subject), rows)
    spelled = [entry for entry in entries if entry.spelled]
    return named | _since_listed(spelled, rows.merchant_text, rows) if spelled else named


def _since_listed(entries: list[Entry], codes: Array, rows: Transactions) -> Array:
    if not entries:
        return np.zeros(len(rows), bool)
    # The last place stays empty, and serves rows without a merchant and codes beyond every entry.
    since = np.full(max(entry.code for entry in entries) + 2, NEVER)
    np.minimum.at(since, [entry.code for entry in entries], [entry.since for entry in entries])
    return rows.time >= since[np.minimum(codes, len(since) - 1)]
