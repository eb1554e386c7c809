"""Merchants' names: the one cleaned from each spelling, and the user's merges and splits.

A transaction stores the code of its spelling. Its name is worked out when the rows are loaded.
"""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from fraudlab.domain.fields import UNKNOWN, Array
from fraudlab.domain.merchant_names import name_key
from fraudlab.store.workspace import Workspace


@dataclass(frozen=True)
class Choices:
    """What the user has said of the names. They hold for later files too."""

    names: dict[str, str | None]
    """By the key of a cleaned name: the name that it was merged into, or None if each spelling stands alone."""
    spellings: dict[str, str]
    """The name of a spelling that was split off."""


@dataclass(frozen=True, eq=False)
class Merchants:
    spellings: Sequence[str]
    cleaned: Sequence[str]
    """Of each spelling, before the user's choices."""
    names: Sequence[str]
    name_of: Array
    """The code of each spelling's name, and last the code for no merchant."""


def read_merchants(workspace: Workspace) -> Merchants:
    with workspace.read():
        choices, (spellings, cleaned) = read_choices(workspace), read_cleaned(workspace)
    chosen = cleaned
    if choices.names or choices.spellings:
        chosen = [
            choices.spellings.get(spelling) or choices.names.get(name_key(name), name) or spelling
            for spelling, name in zip(spellings, cleaned, strict=True)
        ]
    first: dict[str, tuple[int, str]] = {}
    codes = {name: first.setdefault(name_key(name), (len(first), name))[0] for name in dict.fromkeys(chosen)}
    name_of = np.array([*map(codes.__getitem__, chosen), UNKNOWN], np.int32)
    return Merchants(spellings, cleaned, [name for _, name in first.values()], name_of)


def read_cleaned(workspace: Workspace) -> tuple[list[str], list[str]]:
    """The spellings by code, and the cleaned name of each."""
    with workspace.read():
        found = workspace.db.execute(
            """SELECT text, coalesce(name, text) FROM names LEFT JOIN cleaned_merchants ON spelling = code
            WHERE field = 'merchant' ORDER BY code"""
        ).fetchall()
    return [spelling for spelling, _ in found], [name for _, name in found]


def add_cleaned(workspace: Workspace, cleaned: Iterable[tuple[int, str]]) -> None:
    """Each is the code of a spelling that differs from its name, and that name."""
    with workspace.write():
        workspace.db.conn.executemany("INSERT INTO cleaned_merchants VALUES (?, ?)", cleaned)


def read_choices(workspace: Workspace) -> Choices:
    with workspace.read():
        found = workspace.db.execute("SELECT is_spelling, text, name FROM merchant_choices").fetchall()
    return Choices(
        {text: name for is_spelling, text, name in found if not is_spelling},
        {text: name for is_spelling, text, name in found if is_spelling},
    )


def write_choices(workspace: Workspace, choices: Choices) -> None:
    kinds: Mapping[bool, Mapping[str, str | None]] = {False: choices.names, True: choices.spellings}
    with workspace.write():
        workspace.db.execute("DELETE FROM merchant_choices")
        workspace.db.conn.executemany(
            "INSERT INTO merchant_choices VALUES (?, ?, ?)",
            ((is_spelling, *each) for is_spelling, chosen in kinds.items() for each in chosen.items()),
        )
