"""The lists' entries. One may name a party that the workspace has not met yet."""

import re
from collections import defaultdict
from collections.abc import Iterable, Sequence
from typing import NamedTuple

from fraudlab.domain.card_names import card_name
from fraudlab.domain.card_numbers import scrub
from fraudlab.domain.clock import NEVER
from fraudlab.domain.errors import FraudLabError
from fraudlab.domain.fields import Role
from fraudlab.domain.lists import Entry, ListKind, Lists
from fraudlab.domain.parties import BIN, CARD, MERCHANT, bin_column, bin_names
from fraudlab.store.card_key import adopt_key
from fraudlab.store.cards import card_names, token_of
from fraudlab.store.kept import read_kept, read_tokens
from fraudlab.store.merchants import read_merchants
from fraudlab.store.workspace import Workspace

_LAST_FOUR = re.compile(r"[*•xX.… ]*(\d{4})")
_MASKED_ENDING = re.compile(r"\*(\d{4})(?: \(\d+\))?$")


class Listing(NamedTuple):
    """An entry as a person sees it."""

    kind: ListKind
    subject: str
    name: str
    since: int
    note: str = ""
    number: int = 0
    codes: tuple[int, ...] = ()
    """What it matches in the transactions."""
    spelled: bool = False
    """True if it names no whole merchant, so that `codes` are those of some of its spellings."""
    identity: str = ""
    """While a link that identifies a person is being added: what its masked name stands for. Only a hash is kept."""
    until: int = NEVER
    """The last moment at which it holds."""


def listable(workspace: Workspace) -> list[str]:
    """The kinds of party that the workspace's lists can hold."""
    links = (each.key for each in read_kept(workspace, standing_only=True) if each.role is Role.LINK)
    return [CARD, MERCHANT, BIN, *links]


def read_listings(workspace: Workspace) -> list[Listing]:
    with workspace.read():
        found = workspace.db.execute(
            """SELECT kind, subject, coalesce(cards.name, entry.name), since, note, number, code, until, entry.token
            FROM list_entries AS entry LEFT JOIN cards ON subject = 'card' AND cards.token = entry.token
            ORDER BY number"""
        ).fetchall()
        tokens = defaultdict(set)
        for _, subject, *_, token in found:
            tokens[subject].add(token)
        merchants = _merchant_codes(workspace, tokens[MERCHANT])
        others = {subject: _party_codes(workspace, subject) for subject in tokens.keys() - {CARD, MERCHANT}}
        column = bin_column(read_kept(workspace, standing_only=True)) if BIN in others else None
        long_bins = (
            {token: code for code, (_, token) in enumerate(read_tokens(workspace, column))} if column else {}
        )

    def matched(subject: str, token: str, card: int | None) -> tuple[tuple[int, ...], bool]:
        if subject == MERCHANT:
            return merchants[token]
        if subject == BIN and token not in others[BIN] and token in long_bins:
            return (long_bins[token],), True
        code = card if subject == CARD else others[subject].get(token)
        return () if code is None else (code,), False

    try:
        return [
            Listing(
                ListKind(kind),
                subject,
                name,
                int(since),
                note,
                number,
                *matched(subject, token, code),
                until=until or NEVER,
            )
            for kind, subject, name, since, note, number, code, until, token in found
        ]
    except ValueError as error:
        raise workspace.damaged() from error


def read_lists(workspace: Workspace) -> Lists:
    """The entries that match something, as scoring reads them."""
    listings = read_listings(workspace)
    return tuple(
        Entry(each.kind, each.subject, code, each.since, each.spelled, each.until)
        for each in listings
        for code in each.codes
    )


def add_listings(workspace: Workspace, listings: Sequence[Listing]) -> None:
    """Names may be full card numbers. What is on its list already keeps the earlier start, unless it had
    ended by the new one, and takes the new end.
    """
    with workspace.write():
        cards = _card_tokens(workspace, {each.name for each in listings if each.subject == "card"})

        others = {each.subject for each in listings} - {CARD, MERCHANT}
        known = {subject: dict(_parties(workspace, subject)) for subject in others}
        shown = {subject: {token: name for name, token in names.items()} for subject, names in known.items()}
        key = adopt_key(workspace) if any(each.identity for each in listings) else None

        def identity(listing: Listing) -> tuple[str, str]:
            if listing.subject == "card":
                return cards[listing.name]
            if listing.subject in others:
                hashed = key and listing.identity and f"key:{key.token(listing.identity)}"
                token = hashed or known[listing.subject].get(listing.name, f"name:{listing.name}")
                return token, shown[listing.subject].get(token, listing.name)
            name = scrub(" ".join(listing.name.split()))
            return _folded(name), name

        workspace.db.conn.executemany(
            """INSERT INTO list_entries AS e (kind, subject, token, name, since, note, until)
            VALUES (?, ?, ?, ?, ?, ?, ?) ON CONFLICT (kind, subject, token) DO UPDATE
            SET since = CASE WHEN e.until < excluded.since OR excluded.since < e.since
                    THEN excluded.since ELSE e.since END,
                until = excluded.until, note = coalesce(nullif(excluded.note, ''), e.note)""",
            [
                (each.kind, each.subject, *identity(each), each.since, each.note, _end(each))
                for each in listings
            ],
        )


def update_listing(workspace: Workspace, listing: Listing) -> None:
    """Changes its list, date and note. It takes the place of an entry that it would repeat."""
    with workspace.write():
        workspace.db.execute(
            """DELETE FROM list_entries WHERE kind = ? AND number <> ?
            AND (subject, token) IN (SELECT subject, token FROM list_entries WHERE number = ?)""",
            (listing.kind, listing.number, listing.number),
        )
        workspace.db.execute(
            "UPDATE list_entries SET kind = ?, since = ?, note = ?, until = ? WHERE number = ?",
            (listing.kind, listing.since, listing.note, _end(listing), listing.number),
        )


def delete_listings(workspace: Workspace, numbers: Iterable[int]) -> None:
    with workspace.write():
        workspace.db.conn.executemany("DELETE FROM list_entries WHERE number = ?", [(n,) for n in numbers])


def _end(listing: Listing) -> int | None:
    return listing.until if listing.until < NEVER else None


def _card_tokens(workspace: Workspace, texts: Iterable[str]) -> dict[str, tuple[str, str]]:
    """The token and shown name for a name as shown, a full number, or the last four digits of a masked card."""
    tokens = dict(workspace.db.execute("SELECT name, token FROM cards").fetchall())
    endings = defaultdict(list)
    for name in tokens:
        if ending := _MASKED_ENDING.search(name):
            endings[ending[1]].append(name)
    cards = {text: card_name(text) for text in texts}
    secret = any(card.secret and text not in tokens for text, card in cards.items())
    key = adopt_key(workspace) if secret else None
    found = {}
    for text, card in cards.items():
        last = _LAST_FOUR.fullmatch(text)
        fitting = [text] if text in tokens else endings[last[1]] if last else []
        if len(fitting) > 1:
            raise FraudLabError(
                f'"{text}" fits {len(fitting)} cards, such as {fitting[0]} and {fitting[1]}. '
                "Give the whole name or the full number. Nothing was added."
            )
        found[text] = (tokens[fitting[0]], fitting[0]) if fitting else (str(token_of(card, key)), card.shown)
    return found


def _parties(workspace: Workspace, subject: str) -> list[tuple[str, str]]:
    """The name as shown and the token of each BIN, or each text of a link, at the position of its code."""
    if subject == BIN:
        return [(name, f"name:{name}") for name in bin_names(card_names(workspace))]
    links = (each for each in read_kept(workspace, standing_only=True) if each.role is Role.LINK)
    return [party for each in links if each.key == subject for party in read_tokens(workspace, each)]


def _party_codes(workspace: Workspace, subject: str) -> dict[str, int]:
    """By token. An entry that was given by its masked name before that was imported finds its party too."""
    parties = _parties(workspace, subject)
    return {key: code for code, (name, token) in enumerate(parties) for key in (f"name:{name}", token)}


def _merchant_codes(workspace: Workspace, tokens: set[str]) -> dict[str, tuple[tuple[int, ...], bool]]:
    """A token stands for the merchant of that name, or else for just the spellings that it names or once named."""
    if not tokens:
        return {}
    merchants = read_merchants(workspace)
    named, spelled = defaultdict(list), defaultdict(set)
    for code, name in enumerate(merchants.names):
        named[_folded(name)].append(code)
    for code, texts in enumerate(zip(merchants.spellings, merchants.cleaned, strict=True)):
        for token in tokens.intersection(map(_folded, texts)):
            spelled[token].add(code)
    spellings = defaultdict(set)
    for spelling, code in enumerate(merchants.name_of[:-1].tolist()):
        spellings[code].add(spelling)
    found = {}
    for token in tokens:
        meant = spelled[token].union(*(spellings[code] for code in named[token]))
        codes = {int(merchants.name_of[spelling]) for spelling in meant}
        whole = sum(len(spellings[code]) for code in codes) == len(meant)
        found[token] = tuple(sorted(codes if whole else meant)), not whole
    return found


def _folded(name: str) -> str:
    return " ".join(name.casefold().split())
