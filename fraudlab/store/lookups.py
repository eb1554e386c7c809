"""Tables that were joined to the payments. They apply whenever the rows are loaded, so to later payments too.

A lookup table is an import whose cells belong to no payment: its row numbers are all 0.
"""

import json
from collections.abc import Mapping, Sequence

import numpy as np

from fraudlab.domain.clock import DAY
from fraudlab.domain.fields import Array, Kept
from fraudlab.domain.parties import BIN, CARD, MERCHANT, bin_column, card_bins
from fraudlab.domain.transactions import Names
from fraudlab.store import contents
from fraudlab.store.blobs import pack, unpack
from fraudlab.store.kept import read_kept, read_tokens
from fraudlab.store.workspace import Workspace


def add_lookup(workspace: Workspace, number: int, on: str, tokens: Sequence[str], span: Array) -> None:
    """`on` is a column's key or `BIN`, and `span` has each row's first and last moment."""
    workspace.db.execute(
        "INSERT INTO lookups VALUES (?, ?, ?, ?)", (number, on, json.dumps(tokens), pack(span))
    )


def joined_keys(workspace: Workspace) -> set[str]:
    """The keys of the columns that lookup tables fill."""
    found = workspace.db.execute("SELECT key FROM import_cells JOIN lookups USING (import)")
    return {key for (key,) in found}


def name_token(on: str, text: str) -> str:
    """What a text that is no secret is matched by."""
    return "name:" + (" ".join(text.casefold().split()) if on == MERCHANT else text)


def apply_lookups(
    workspace: Workspace, columns: dict[str, Array], names: Names, kept: Sequence[Kept]
) -> None:
    """Fills the joined columns, which `columns` has already. A later table outranks an earlier one."""
    for number, on, tokens, span in workspace.db.execute("SELECT * FROM lookups ORDER BY import").fetchall():
        at = matching_rows(workspace, on, json.loads(tokens), unpack(workspace, span), columns, names)
        found, own = np.flatnonzero(at >= 0), contents.keys_of(workspace, number)
        for column in (each for each in kept if each.key in own):
            values = contents.import_cells(workspace, number, column.key)[at[found]]
            if column.dated:
                # A date is stored as its age in 1970. One that comes after the payment was not known then.
                values = values + columns["time"][found] // DAY
                values[values < 0] = np.nan
            known = column.kind.known(values)
            columns[column.key][found[known]] = values[known]


def matching_rows(
    workspace: Workspace,
    on: str,
    tokens: Sequence[str],
    span: Array,
    columns: Mapping[str, Array],
    names: Names,
) -> Array:
    """For each payment, the table's latest row for its party that held at its time, or -1."""
    parties = {token: place for place, token in enumerate(dict.fromkeys(tokens))}
    party = np.full(len(columns["time"]), -1)
    for key, spellings in _spellings(workspace, on, names):
        if key in columns:
            of_code = [next((parties[each] for each in own if each in parties), -1) for own in spellings]
            party = np.where(party >= 0, party, np.array([*of_code, -1])[columns[key]])
    owner, since = np.array([parties[token] for token in tokens]), np.maximum(span[:, 0], 0)
    # Times stay under 2**33, so one number orders the rows by party and then by time.
    keys = (owner << 33) + since
    order = np.argsort(keys, kind="stable")
    at = order[np.searchsorted(keys[order], (party << 33) + columns["time"], "right") - 1]
    held = (owner[at] == party) & (since[at] <= columns["time"]) & (columns["time"] <= span[at, 1])
    return np.where(held, at, -1)


def _spellings(workspace: Workspace, on: str, names: Names) -> list[tuple[str, list[tuple[str, ...]]]]:
    """The columns that name the party, the most exact first. Each has the tokens of each of its codes."""
    kept = read_kept(workspace, standing_only=True)
    if on == CARD:
        cards = workspace.db.execute("SELECT token, name FROM cards ORDER BY code")
        return [(CARD, [(token, f"name:{name}") for token, name in cards])]
    if on == BIN:
        found: list[tuple[str, list[tuple[str, ...]]]] = [
            (CARD, [(f"name:{six}",) for six in card_bins(names)])
        ]
        if column := bin_column(kept):
            texts = [token for _, token in read_tokens(workspace, column)]
            found.insert(0, (column.key, [(text, text[: len("name:") + 6]) for text in texts]))
        return found
    if column := next((each for each in kept if each.key == on), None):
        return [(on, [(token, f"name:{name}") for name, token in read_tokens(workspace, column)])]
    keys = ("merchant_text", MERCHANT) if on == MERCHANT else (on,)
    return [(key, [(name_token(on, text),) for text in names.get(key, ())]) for key in keys]
