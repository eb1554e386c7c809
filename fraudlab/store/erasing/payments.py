"""Taking payments out of the imported data, and forgetting the cards and texts that only they had."""

import json
from collections.abc import Collection, Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from fraudlab.domain.clock import NEVER
from fraudlab.domain.fields import CODED, Kept, Kind, Role
from fraudlab.domain.packed_texts import END
from fraudlab.domain.parties import CARD, MERCHANT
from fraudlab.domain.transactions import Array
from fraudlab.store import contents, corrections, imports, kept
from fraudlab.store.blobs import pack
from fraudlab.store.transactions import STORED
from fraudlab.store.workspace import Workspace

LISTED = "IN (SELECT value FROM json_each(?))"


@dataclass
class Forgotten:
    """What no payment has any more. Its code stays, under a name that says nothing."""

    cards: dict[int, str] = field(default_factory=dict)
    """By code, the name that it had."""
    texts: dict[str, set[str]] = field(default_factory=dict)
    """By the key of a column."""
    tokens: set[str] = field(default_factory=set)
    ids: set[str] = field(default_factory=set)


def as_list(numbers: Collection[int]) -> tuple[str]:
    """The parameter for `LISTED`."""
    return (json.dumps([int(each) for each in numbers]),)


def erased_name(code: int) -> str:
    return f"[erased {code + 1}]"


def erase_payments(
    workspace: Workspace,
    rows: Array,
    named: Mapping[str, Collection[int]],
    before: int = -NEVER,
    spared: Collection[str] = (),
) -> Forgotten:
    """Deletes the rows of these numbers, with any undone or corrected ones of the same cards or from `before` a time.

    `named` has, by column, codes to forget even if no row has them. The names in `spared` are never forgotten.
    """
    db, found, own = workspace.db, Forgotten(), as_list(rows.tolist())
    fields = [each for each in CODED if each in STORED and "currency" not in each]
    had = {
        each: {*named.get(each, ()), *_codes(workspace, each, f"WHERE row {LISTED}", own)} for each in fields
    }
    found.ids = set(_codes(workspace, "file_id", f"WHERE row {LISTED}", own))
    db.execute(f"DELETE FROM transactions WHERE row {LISTED}", own)
    db.execute(f"DELETE FROM events WHERE row {LISTED} OR (row IS NULL AND time < ?)", (*own, before))
    put_away = {each["row"]: each for each in corrections.corrected_rows(workspace)}
    had[CARD] |= {*_codes(workspace, CARD, "WHERE time < ?", (before,), "undone_transactions")}
    unused = {each: codes - set(_codes(workspace, each)) for each, codes in had.items()}

    cards = as_list(unused[CARD])
    for table in ("undone_transactions", "corrections"):
        db.execute(f"DELETE FROM {table} WHERE card {LISTED} OR time < ?", (*cards, before))
    also = [row for row, each in put_away.items() if each["card"] in unused[CARD] or each["time"] < before]
    db.execute(f"DELETE FROM corrected_transactions WHERE row {LISTED}", as_list(also))
    for code, name, token in db.execute(
        f"SELECT code, name, token FROM cards WHERE code {LISTED}", cards
    ).fetchall():
        if name not in spared:
            found.cards[code] = name
            found.tokens |= {token, f"name:{name}"}
    db.conn.executemany(
        "UPDATE cards SET name = ?, token = ?, bin = NULL WHERE code = ?",
        [(erased_name(code), f"erased:{code}", code) for code in found.cards],
    )
    for each in fields:
        if each != CARD:
            found.texts[each] = _forget_names(workspace, each, unused[each], spared)

    columns = [each for each in kept.read_kept(workspace) if each.kind is Kind.TEXT]
    candidates = {each.key: set(named.get(each.key, ())) for each in columns}
    _cut_imports(workspace, np.concatenate([rows, np.array(also, np.int64)]), candidates)
    links = [each for each in columns if each.role is Role.LINK]
    _forget_texts(workspace, links, candidates, found, spared)
    _cut_lookups(workspace, found.tokens, candidates)
    _forget_texts(workspace, columns, candidates, found, spared)
    imports.new_revision(workspace)
    return found


def _codes(
    workspace: Workspace,
    column: str,
    where: str = "",
    values: tuple[object, ...] = (),
    table: str = "transactions",
) -> list[Any]:
    found = workspace.db.execute(f"SELECT DISTINCT {column} FROM {table} {where}", values)
    return [code for (code,) in found if code is not None]


def _forget_names(
    workspace: Workspace, field: str, codes: Collection[int], spared: Collection[str]
) -> set[str]:
    db, query = workspace.db, f"SELECT code, text FROM names WHERE field = ? AND code {LISTED}"
    texts = {code: text for code, text in db.execute(query, (field, *as_list(codes))) if text not in spared}
    statement = "UPDATE names SET text = ? WHERE field = ? AND code = ?"
    db.conn.executemany(statement, [(erased_name(code), field, code) for code in texts])
    if field == MERCHANT:
        db.execute(f"DELETE FROM cleaned_merchants WHERE spelling {LISTED}", as_list(texts))
        db.conn.executemany(
            "DELETE FROM merchant_choices WHERE text = ?", [(text,) for text in texts.values()]
        )
    return set(texts.values())


def _cut_imports(workspace: Workspace, rows: Array, candidates: dict[str, set[int]]) -> None:
    for (number,) in workspace.db.execute("SELECT import FROM import_contents").fetchall():
        held = contents.import_rows(workspace, number)
        if (going := np.isin(held, rows)).any():
            steps = contents.packed_rows(held[~going])
            workspace.db.execute("UPDATE import_contents SET row_steps = ? WHERE import = ?", (steps, number))
            _rewrite_cells(workspace, number, going, candidates, blank=False)


def _cut_lookups(workspace: Workspace, tokens: set[str], candidates: dict[str, set[int]]) -> None:
    """A joined table's rows about a forgotten party are left blank."""
    for number, text in workspace.db.execute("SELECT import, tokens FROM lookups").fetchall():
        if (going := np.array([each in tokens for each in json.loads(text)], bool)).any():
            left = json.dumps(["erased:" if each in tokens else each for each in json.loads(text)])
            workspace.db.execute("UPDATE lookups SET tokens = ? WHERE import = ?", (left, number))
            _rewrite_cells(workspace, number, going, candidates, blank=True)


def _rewrite_cells(
    workspace: Workspace, number: int, going: Array, candidates: dict[str, set[int]], blank: bool
) -> None:
    """Adds the codes of the cells that go to the `candidates` for forgetting."""
    for key in contents.keys_of(workspace, number):
        cells = contents.import_cells(workspace, number, key)
        if key in candidates:
            candidates[key] |= set(np.unique(cells[going]).tolist())
        nothing = cells.dtype.type(np.nan if cells.dtype.kind == "f" else -1)
        left = pack(np.where(going, nothing, cells) if blank else cells[~going])
        workspace.db.execute(
            "UPDATE import_cells SET cells = ? WHERE import = ? AND key = ?", (left, number, key)
        )


def _forget_texts(
    workspace: Workspace,
    columns: list[Kept],
    candidates: dict[str, set[int]],
    found: Forgotten,
    spared: Collection[str],
) -> None:
    """Those of the candidates that no import has any more."""
    for column in (each for each in columns if candidates[each.key]):
        unused = np.array(sorted(candidates[column.key] - {-1}), np.int64)
        for number in contents.imports_with(workspace, column.key):
            unused = unused[~np.isin(unused, contents.import_cells(workspace, number, column.key))]
        query, first = "SELECT number, texts, tokens FROM kept_texts WHERE name = ? ORDER BY number", 0
        for number, text, hashes in workspace.db.execute(query, (column.name,)).fetchall():
            texts = text.split(END)
            tokens = hashes.split(END) if hashes else [""] * len(texts)
            own = unused[(unused >= first) & (unused < first + len(texts) - 1)].tolist()
            for code in (
                each
                for each in own
                if texts[each - first] not in spared and texts[each - first] != erased_name(each)
            ):
                found.texts.setdefault(column.key, set()).add(texts[code - first])
                found.tokens |= {f"name:{texts[code - first]}", f"key:{tokens[code - first]}"}
                texts[code - first], tokens[code - first] = erased_name(code), ""
            if own:
                values = END.join(texts), hashes and END.join(tokens), number
                workspace.db.execute("UPDATE kept_texts SET texts = ?, tokens = ? WHERE number = ?", values)
            first += len(texts) - 1
