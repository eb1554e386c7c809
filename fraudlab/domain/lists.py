"""Lists of lost, stolen, blocked, known-fraud and trusted cards, merchants and other parties."""

from collections.abc import Collection
from dataclasses import dataclass
from enum import StrEnum

import numpy as np

from fraudlab.domain.clock import NEVER, date_words
from fraudlab.domain.parties import CARD, MERCHANT, Party, party_keys, party_kind
from fraudlab.domain.transactions import Array, Transactions

Subject = str
"""The key of a kind of party."""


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
    """The party's code in `Transactions`."""
    since: int
    spelled: bool = False
    """True if the code is that of one spelling of a merchant."""


Lists = tuple[Entry, ...]


def listed(lists: Lists, kinds: Collection[ListKind], subject: Subject, rows: Transactions) -> Array:
    """True where the row's party of that kind was on one of these lists at the row's time."""
    entries = [entry for entry in lists if entry.kind in kinds and entry.subject == subject]
    if not entries:
        return np.zeros(len(rows), bool)
    codes = party_kind(rows, subject).codes
    named = _since_listed([entry for entry in entries if not entry.spelled], codes, rows)
    spelled = [entry for entry in entries if entry.spelled]
    return named | _since_listed(spelled, rows.merchant_text, rows) if spelled else named


def other_subjects(rows: Transactions) -> list[Subject]:
    """The kinds of party that these rows have besides the card and the merchant."""
    return [key for key in party_keys(rows) if key not in (CARD, MERCHANT)]


def column_title(subject: Subject) -> str:
    """Heads the entries of this kind in a table of lists."""
    return subject.removeprefix("kept:")


def standing_words(lists: Lists, party: Party, now: int) -> str:
    """Such as "Blocked from Thu 14 Mar 2024", or "" for a party that is on no list by `now`."""
    own = (each for each in lists if (each.subject, each.code) == party and not each.spelled)
    return ", ".join(
        f"{each.kind.capitalize()} from {date_words(each.since)}" for each in own if each.since <= now
    )


def _since_listed(entries: list[Entry], codes: Array, rows: Transactions) -> Array:
    if not entries:
        return np.zeros(len(rows), bool)
    # The last place stays empty, and serves rows without a party and codes beyond every entry.
    since = np.full(max(entry.code for entry in entries) + 2, NEVER)
    np.minimum.at(since, [entry.code for entry in entries], [entry.since for entry in entries])
    return rows.time >= since[np.minimum(codes, len(since) - 1)]
