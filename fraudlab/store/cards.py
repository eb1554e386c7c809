"""The workspace's cards: their codes, their names as shown, and finding one."""

import re
from collections.abc import Iterable, Sequence

from fraudlab.domain.card_names import CardName, card_name
from fraudlab.domain.errors import FraudLabError
from fraudlab.domain.transactions import CARD_BINS
from fraudlab.store.card_key import CardKey, adopt_key, key_of, stored_fingerprint
from fraudlab.store.workspace import Workspace


def shown_names(workspace: Workspace) -> list[str]:
    """Each card's name, at the position of its code."""
    with workspace.read():
        return [name for (name,) in workspace.db.execute("SELECT name FROM cards ORDER BY code")]


def known_codes(workspace: Workspace, cards: Sequence[CardName]) -> list[int | None]:
    """The code of each card, or None for one that the workspace has not met."""
    with workspace.read():
        keyed = stored_fingerprint(workspace) and any(card.secret for card in cards)
        key = key_of(workspace) if keyed else None
        codes = _codes(workspace)
    return [codes.get(token_of(card, key)) for card in cards]


def add_cards(workspace: Workspace, cards: Sequence[CardName]) -> list[int]:
    """The code of each card. A new card that would look like an earlier one gets a number after its name."""
    with workspace.write():
        key = adopt_key(workspace) if any(card.secret for card in cards) else None
        codes, taken = _codes(workspace), dict.fromkeys(shown_names(workspace), 1)
        tokens = [token_of(card, key) for card in cards]
        new = []
        for card, token in zip(cards, tokens, strict=True):
            if token not in codes:
                name = card.shown
                while name in taken:
                    taken[card.shown] += 1
                    name = f"{card.shown} ({taken[card.shown]})"
                codes[token] = len(taken)
                taken[name] = 1
                new.append((codes[token], name, token))
        workspace.db.conn.executemany("INSERT INTO cards (code, name, token) VALUES (?, ?, ?)", new)
    return [codes[token] for token in tokens]


def add_bins(workspace: Workspace, bins: Iterable[tuple[int, str]]) -> bool:
    """Gives cards, by their codes, a BIN that their names do not show. Returns whether any lacked it."""
    found = workspace.db.conn.executemany(
        "UPDATE cards SET bin = ? WHERE code = ? AND bin IS NULL", ((six, code) for code, six in bins)
    )
    return found.rowcount > 0


def card_names(workspace: Workspace) -> dict[str, list[str]]:
    """The cards' names and BINs, as `Transactions.names` has them."""
    with workspace.read():
        names = {"card": shown_names(workspace)}
        if workspace.value("SELECT count(bin) FROM cards"):
            names[CARD_BINS] = [
                six or "" for (six,) in workspace.db.execute("SELECT bin FROM cards ORDER BY code")
            ]
    return names


def find_card(workspace: Workspace, text: str) -> int:
    """The code for a name as shown, a full number, or last digits that only one card has."""
    with workspace.read():
        names, card = shown_names(workspace), card_name(text)
        if text in names:
            return names.index(text)
        if (code := known_codes(workspace, [card])[0]) is not None:
            return code
    found = [code for code, name in enumerate(names) if name.casefold() == text.strip().casefold()]
    if not found and (ending := re.fullmatch(r"[*•xX.… ]*(\d{2,6})", text.strip())):
        pattern = re.compile(rf"{ending[1]}(?: \(\d+\))?$")
        found = [code for code, name in enumerate(names) if pattern.search(name)]
    if len(found) == 1:
        return found[0]
    if found:
        some = ", ".join(names[code] for code in found[:5]) + (", …" if len(found) > 5 else "")
        raise FraudLabError(f'"{card.shown}" fits {len(found)} cards ({some}). Give the whole name.')
    raise FraudLabError(
        f'{workspace.path} has no card "{card.shown}". '
        "Give its name as shown, its full number or its last digits."
    )


def _codes(workspace: Workspace) -> dict[str | None, int]:
    """By token. A name as shown finds its card too, so that an export can be imported again."""
    cards = workspace.db.execute("SELECT code, name, token FROM cards").fetchall()
    return {f"name:{name}": code for code, name, _ in cards} | {token: code for code, _, token in cards}


def token_of(card: CardName, key: CardKey | None) -> str | None:
    if not card.secret:
        return f"name:{card.identity}"
    return f"key:{key.token(card.identity)}" if key else None
