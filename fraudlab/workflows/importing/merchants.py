"""Naming the merchants of an import, and merging and splitting names afterwards."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from fraudlab.domain.card_numbers import scrub
from fraudlab.domain.errors import FraudLabError
from fraudlab.domain.merchant_names import cleaned_name, name_key
from fraudlab.domain.transactions import Array
from fraudlab.domain.words import counted, listed_in_words
from fraudlab.store import audit
from fraudlab.store.imports import new_revision
from fraudlab.store.merchants import (
    Choices,
    Merchants,
    add_cleaned,
    read_choices,
    read_cleaned,
    read_merchants,
    write_choices,
)
from fraudlab.store.transactions import load_transactions
from fraudlab.store.workspace import Workspace


@dataclass(frozen=True)
class Merchant:
    name: str
    payments: int
    spellings: Sequence[tuple[str, int]]
    """Each with its number of payments, the commonest first."""

    def fits(self, search: str) -> bool:
        """Whether its name or one of its spellings holds this text."""
        wanted = search.strip().casefold()
        return wanted in self.name.casefold() or any(wanted in text.casefold() for text, _ in self.spellings)


def name_new_spellings(workspace: Workspace, known: int, codes: Array, times: Array) -> None:
    """Cleans the spellings from the code `known` on. Among names that differ in case, the earliest payment's stays."""
    spellings, earlier = read_cleaned(workspace)
    first_used = np.full(len(spellings), times.max())
    np.minimum.at(first_used, codes, times)
    order = (known + np.argsort(first_used[known:], kind="stable")).tolist()
    names = [cleaned_name(spellings[code]) for code in order]
    first: dict[str, str] = {}
    written = {
        name: first.setdefault(name_key(name), name) for name in dict.fromkeys((*earlier[:known], *names))
    }
    cleaned = ((code, written[name]) for code, name in zip(order, names, strict=True))
    add_cleaned(workspace, sorted((code, name) for code, name in cleaned if name != spellings[code]))


def list_merchants(path: Path) -> list[Merchant]:
    """The busiest first."""
    with Workspace.open(path) as workspace:
        rows = load_transactions(workspace)
    spellings, first, counts = np.unique(rows.merchant_text, return_index=True, return_counts=True)
    spelled = defaultdict(list)
    for at in np.argsort(-counts, kind="stable").tolist():
        if spellings[at] >= 0:
            spelled[rows.name("merchant", first[at])].append(
                (rows.names["merchant_text"][spellings[at]], int(counts[at]))
            )
    found = [Merchant(name, sum(count for _, count in each), each) for name, each in spelled.items()]
    return sorted(found, key=lambda merchant: -merchant.payments)


def merge_merchants(path: Path, names: Sequence[str], into: str | None = None) -> str:
    """Gives these merchants one name, by default the first. With one name and `into`, it renames."""
    with Workspace.open(path) as workspace, workspace.write():
        merchants, choices = read_merchants(workspace), read_choices(workspace)
        codes = list(dict.fromkeys(_find(merchants, name) for name in names))
        target = _typed(into) if into is not None else merchants.names[codes[0]]
        if len(codes) < 2 and (into is None or target == merchants.names[codes[0]]):
            raise FraudLabError("Name two merchants to merge, or one and a new name for it.")
        same = [code for code, name in enumerate(merchants.names) if name_key(name) == name_key(target)]
        for at in np.flatnonzero(np.isin(merchants.name_of, codes + same)).tolist():
            spelling, key = merchants.spellings[at], name_key(merchants.cleaned[at])
            if spelling in choices.spellings or choices.names.get(key, key) is None:
                choices.spellings[spelling] = target
            else:
                choices.names[key] = target
        merged = listed_in_words([f'"{merchants.names[code]}"' for code in codes])
        return _save(workspace, choices, "merge merchants", f'{merged} will be called "{target}".')


def split_merchant(path: Path, name: str, spellings: Sequence[str] = (), into: str | None = None) -> str:
    """Takes these spellings out of a merchant, each under its own name or all under `into`.

    With no spellings, a merged merchant falls into its parts again, and any other into its spellings.
    """
    with Workspace.open(path) as workspace, workspace.write():
        merchants, choices = read_merchants(workspace), read_choices(workspace)
        code = _find(merchants, name)
        name, own = merchants.names[code], np.flatnonzero(merchants.name_of == code).tolist()
        if spellings:
            for text in spellings:
                fitting = [at for at in own if name_key(merchants.spellings[at]) == name_key(text)]
                if not fitting:
                    raise FraudLabError(
                        f'"{scrub(text)}" is no spelling of "{name}". `fraudlab merchants show` lists them.'
                    )
                for at in fitting:
                    choices.spellings[merchants.spellings[at]] = (
                        _typed(into) if into else merchants.spellings[at]
                    )
        elif into is not None:
            raise FraudLabError("Name the spellings that are to get the new name.")
        else:
            _take_apart(merchants, own, choices)
        write_choices(workspace, choices)
        after = read_merchants(workspace)
        parts = [after.names[each] for each in np.unique(after.name_of[own])]
        if parts == [name]:
            raise FraudLabError(
                f'That would leave "{name}" as it is. Choose other spellings, or a new name for them.'
            )
        shown = (
            listed_in_words([f'"{part}"' for part in parts])
            if len(parts) < 5
            else counted(len(parts), "merchant")
        )
        return _save(workspace, choices, "split merchant", f'"{name}" is now {shown}.')


def _take_apart(merchants: Merchants, own: Sequence[int], choices: Choices) -> None:
    keys = {name_key(merchants.cleaned[at]) for at in own}
    chosen = [choices.spellings.pop(merchants.spellings[at], None) for at in own]
    merged = [key for key in keys if choices.names.get(key)]
    for key in merged:
        del choices.names[key]
    if not merged and not any(chosen):
        choices.names.update(dict.fromkeys(keys))


def _find(merchants: Merchants, text: str) -> int:
    """By its name, or else by one of its spellings."""
    for texts, codes in (
        (merchants.names, range(len(merchants.names))),
        (merchants.spellings, merchants.name_of),
    ):
        for each, code in zip(texts, codes, strict=False):
            if name_key(each) == name_key(text.strip()):
                return int(code)
    raise FraudLabError(f'There is no merchant "{scrub(text)}". `fraudlab merchants show` lists them.')


def _typed(name: str) -> str:
    if not name.strip():
        raise FraudLabError("A merchant's name cannot be empty.")
    return scrub(" ".join(name.split()))


def _save(workspace: Workspace, choices: Choices, action: str, summary: str) -> str:
    write_choices(workspace, choices)
    new_revision(workspace)
    audit.record(workspace, action, summary)
    return summary
