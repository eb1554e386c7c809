"""Lists of lost, stolen, blocked, known-fraud and trusted cards, merchants and other parties."""

from collections.abc import Collection
from dataclasses import dataclass
from enum import StrEnum

import numpy as np

from fraudlab.domain.clock import NEVER, date_words
from fraudlab.domain.parties import BIN, CARD, MERCHANT, Party, bin_column, party_keys, party_kind
from fraudlab.domain.transactions import Array, Transactions


class ListKind(StrEnum):
    LOST = "lost"
    STOLEN = "stolen"
    BLOCKED = "blocked"
    FRAUD = "known fraud"
    TRUSTED = "trusted"


@dataclass(frozen=True)
class Entry:
    kind: ListKind
    subject: str
    """The key of its kind of party."""
    code: int
    """The party's code in `Transactions`."""
    since: int
    spelled: bool = False
    """True if the code is that of one spelling of a merchant, or of a BIN in the file's own column."""
    until: int = NEVER
    """The last moment at which it holds."""


Lists = tuple[Entry, ...]


def listed(lists: Lists, kinds: Collection[ListKind], subject: str, rows: Transactions) -> Array:
    """True where the row's party of that kind was on one of these lists at the row's time."""
    entries = [entry for entry in lists if entry.kind in kinds and entry.subject == subject]
    if not entries:
        return np.zeros(len(rows), bool)
    codes = party_kind(rows, subject).codes
    named = _since_listed([entry for entry in entries if not entry.spelled], codes, rows)
    spelled = [entry for entry in entries if entry.spelled]
    column = bin_column(rows.kept) if subject == BIN else None
    if not spelled or (subject == BIN and not column):
        return named
    return named | _since_listed(spelled, rows.column(column.key) if column else rows.merchant_text, rows)


def other_subjects(rows: Transactions) -> list[str]:
    """The kinds of party that these rows have besides the card and the merchant."""
    return [key for key in party_keys(rows) if key not in (CARD, MERCHANT)]


def column_title(subject: str) -> str:
    """Heads the entries of this kind in a table of lists."""
    return subject.removeprefix("kept:")


def standing_words(lists: Lists, party: Party, now: int) -> str:
    """Such as "Blocked from Thu 14 Mar 2024", or "" for a party that is on no list by `now`."""
    own = (each for each in lists if (each.subject, each.code) == party and not each.spelled)
    return ", ".join(
        f"{each.kind.capitalize()} from {period_words(each.since, each.until)}"
        for each in own
        if each.since <= now <= each.until
    )


def period_words(since: int, until: int) -> str:
    return date_words(since) + (f" to {date_words(until)}" if until < NEVER else "")


def _since_listed(entries: list[Entry], codes: Array, rows: Transactions) -> Array:
    if not entries:
        return np.zeros(len(rows), bool)
    # The last place stays empty, and serves rows without a party and codes beyond every entry.
    size, found = max(entry.code for entry in entries) + 2, np.zeros(len(rows), bool)
    codes = np.minimum(codes, size - 1)
    # A party is once on each list, so each list has one period for it.
    for kind in {entry.kind for entry in entries}:
        own = [entry for entry in entries if entry.kind == kind]
        since, until, at = np.full(size, NEVER), np.zeros(size, np.int64), [entry.code for entry in own]
        np.minimum.at(since, at, [entry.since for entry in own])
        np.maximum.at(until, at, [entry.until for entry in own])
        found |= (rows.time >= since[codes]) & (rows.time <= until[codes])
    return found
