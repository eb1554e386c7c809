"""Parties: the cards, merchants, BINs and links, such as devices and customers, that payments share."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import chain, repeat
from typing import NamedTuple

import numpy as np

from fraudlab.domain.fields import UNKNOWN, Kept, Kind, Role
from fraudlab.domain.merchant_names import rows_named
from fraudlab.domain.transactions import CARD_BINS, Array, Names, Transactions, is_absent
from fraudlab.domain.words import capitalised

CARD, MERCHANT, BIN = "card", "merchant", "bin"

_FIRST_SIX = re.compile(r"(\d{4}) ?(\d\d)[ *xX•●·#-]{4}")
_BIN_COLUMN = re.compile(
    r".*card(?:bin|iin)|(?:issuer)?(?:bin|iin)(?:[68]|number|code)?|issuerid|(?:card)?first(?:six|6|eight|8).*"
)
_WORD_GAP = re.compile(r"[\W_]+|(?<=[a-z])(?=[A-Z])")
_FILLERS = {"id", "no", "nr", "num", "number", "hash", "key", "code", "ref"}


class Party(NamedTuple):
    kind: str
    """The `key` of a `PartyKind`."""
    code: int


@dataclass(frozen=True, eq=False)
class PartyKind:
    key: str
    """`CARD`, `MERCHANT`, `BIN`, or a link's column key."""
    noun: str
    """What one of them is called in a sentence, such as "device"."""
    codes: Array
    """Each row's party, or -1 where it has none."""
    names: Sequence[str]


def party_keys(rows: Transactions) -> list[str]:
    """The kinds of party that these rows may have, the card first."""
    links = (each.key for each in rows.kept if each.role is Role.LINK)
    merchant = [] if is_absent(rows.merchant) else [MERCHANT]
    return [CARD, *merchant, *([BIN] if bin_names(rows.names) else []), *links]


def party_kind(rows: Transactions, key: str) -> PartyKind:
    if key == BIN:
        of_card, names = _bins(rows.names)
        return PartyKind(key, "BIN", of_card[np.minimum(rows.card, len(of_card) - 1)], names)
    codes, column = rows.column(key), rows.declared[key]
    if isinstance(column, Kept) and column.placeholders:
        codes = np.where(np.isin(codes, column.placeholders), np.int32(UNKNOWN), codes)
    return PartyKind(key, party_noun(key), codes, rows.names[key])


def party_rows(rows: Transactions, party: Party) -> Array:
    """The positions of all the party's rows, which ascend."""
    if party.kind == CARD:
        part = rows.rows_of(party.code)
        return np.arange(part.start, part.stop)
    return np.flatnonzero(party_kind(rows, party.kind).codes == party.code)


def party_kinds(rows: Transactions) -> list[PartyKind]:
    return [party_kind(rows, key) for key in party_keys(rows)]


@dataclass(frozen=True, eq=False)
class PartyNames:
    rows: Transactions
    hidden: bool = False
    """Numbers then stand in for all names but the merchants'."""

    def of_kind(self, kind: str) -> Callable[[int], str]:
        if self.hidden and kind != MERCHANT:
            return lambda code: f"{capitalised(party_noun(kind))} {code + 1}"
        return (bin_names(self.rows.names) if kind == BIN else self.rows.names[kind]).__getitem__

    def title(self, party: Party) -> str:
        """Its name with its kind, such as "Device 4711"."""
        name = self.of_kind(party.kind)(party.code)
        telling = party.kind == CARD or (name[:1].isalpha() if party.kind == MERCHANT else self.hidden)
        return name if telling else f"{capitalised(party_noun(party.kind))} {name}"


def bin_names(names: Names) -> list[str]:
    """Each BIN of the cards among these names, at the position of its code."""
    return _bins(names)[1]


def card_bins(names: Names) -> list[str]:
    """Each card's first six digits, or "". Its name shows them, unless it is too short or no number at all."""
    shown = (_FIRST_SIX.match(name) for name in names[CARD])
    stored = chain(names.get(CARD_BINS, ()), repeat(""))
    return [six[1] + six[2] if six else own for six, own in zip(shown, stored, strict=False)]


def names_bins(column: str) -> bool:
    return bool(_BIN_COLUMN.fullmatch(re.sub(r"[\W_]", "", column.casefold())))


def bin_column(kept: Sequence[Kept]) -> Kept | None:
    """A file's own column of BINs, which may have eight digits."""
    return next((each for each in kept if each.kind is Kind.TEXT and names_bins(each.name)), None)


def bin_rows(rows: Transactions, fits: Callable[[str], bool]) -> Array:
    """True where the card's first six digits fit, or the BIN in the file's own column."""
    kind = party_kind(rows, BIN)
    found = rows_named(kind.codes, kind.names, fits)
    if column := bin_column(rows.kept):
        found |= rows_named(rows.column(column.key), rows.names[column.key], fits)
    return found


def party_noun(key: str) -> str:
    """A link is called after its column: "device" for device_id, and "IP address" for ipAddress."""
    if key == BIN:
        return "BIN"
    words = [word.lower() for word in _WORD_GAP.split(key.removeprefix("kept:")) if word]
    telling = [word for word in words if word not in _FILLERS] or words or ["link"]
    return " ".join("IP" if word == "ip" else word for word in telling)


_last_bins: list[tuple[Sequence[str], tuple[Array, list[str]]]] = []


def _bins(names: Names) -> tuple[Array, list[str]]:
    """Each card's BIN code, with one more entry for an unnamed card, and the BINs' names."""
    # All parts of a workspace's rows share one list of names, so the last answer nearly always serves.
    cards = names[CARD]
    for asked, answer in _last_bins:
        if asked is cards:
            return answer
    codes: dict[str, int] = {}
    of_card = [codes.setdefault(six, len(codes)) if six else UNKNOWN for six in card_bins(names)]
    answer = np.array([*of_card, UNKNOWN], np.int32), list(codes)
    _last_bins[:] = [(cards, answer)]
    return answer
