"""Reading the stored transactions as columns."""

import json
from collections.abc import Callable, Sequence
from functools import partial

import numpy as np

from fraudlab.domain.fields import CODED, FIELDS, Kept, Kind
from fraudlab.domain.ordering import order_by, places_among
from fraudlab.domain.packed_texts import PackedTexts
from fraudlab.domain.transactions import Array, Transactions
from fraudlab.store.cache import Values, cached, every_entry, store_entry
from fraudlab.store.cards import card_names, shown_names
from fraudlab.store.kept import packed_texts, read_cells, read_kept
from fraudlab.store.lookups import apply_lookups
from fraudlab.store.merchants import read_merchants
from fraudlab.store.workspace import Workspace
from fraudlab.system.scratch import scratch_array

STORED = tuple(name for name, field in FIELDS.items() if field.stored)
MONEY = tuple(name for name, field in FIELDS.items() if field.money)
_ALWAYS = ("row", "card", "time", "amount")
_CACHE, _FETCHED = "transactions", "fetched rows"
_IDS_AT_ONCE = 200_000
_ROWS_AT_ONCE = 100_000


def load_transactions(workspace: Workspace) -> Transactions:
    """Every stored row, without analysts' verdicts. Mapped from the cache where it is warm."""
    with workspace.read():
        arrays = _cached(workspace, lambda: _packed(workspace, _fetch(workspace)))
        kept = read_kept(workspace, standing_only=True)
    names = json.loads(arrays.pop("names").tobytes())
    if "merchant_text" in arrays:
        arrays.setdefault("merchant", arrays["merchant_text"])
    for column in kept:
        if column.kind is Kind.TEXT:
            names[column.key] = PackedTexts(arrays[f"texts of {column.key}"], arrays[f"ends of {column.key}"])
    return Transactions.from_columns(arrays, names, kept)


def warm_cache(
    workspace: Workspace, added: dict[str, Array], earlier: Transactions | None = None, first_import: int = 0
) -> None:
    """Spares the next load its reading. `added` has the stored fields of some rows, in any order, and is used up.

    `earlier` has all the other rows, just as a load would give them now. No import before `first_import` holds any
    of the added ones.
    """
    _cached(workspace, lambda: _packed(workspace, _sorted(added), earlier, first_import))


def file_ids(workspace: Workspace, rows: Array, own_only: bool = False) -> Sequence[str]:
    """Each row's id as exported: the file's own, or else the row's number ("" with `own_only`)."""
    order = np.argsort(rows, kind="stable")
    ids = np.empty(len(rows), object)
    # SQLite keeps the list's order by itself, and would sort it again.
    in_order = "ORDER BY value" if workspace.shared else ""
    with workspace.read():
        for start in range(0, len(rows), _IDS_AT_ONCE):
            chosen = order[start : start + _IDS_AT_ONCE]
            ids[chosen] = json.loads(
                workspace.value(
                    f"""SELECT json_group_array(id) FROM (
                        SELECT coalesce(file_id, CASE WHEN ? = 1 THEN '' ELSE CAST(value AS TEXT) END) AS id
                        FROM json_each(?) LEFT JOIN transactions ON row = value {in_order}
                    ) AS ids""",
                    own_only,
                    json.dumps(rows[chosen].tolist()),
                )
            )
    return ids.tolist()


def read_names(workspace: Workspace, field: str) -> list[str]:
    """The texts of a coded column, each at the position of its code. A merchant's are its spellings."""
    if field == "card":
        return shown_names(workspace)
    with workspace.read():
        rows = workspace.db.execute("SELECT text FROM names WHERE field = ? ORDER BY code", (field,))
        return [text for (text,) in rows]


def _cached(workspace: Workspace, compute: Callable[[], Values]) -> dict[str, Array]:
    return cached(workspace, _CACHE, workspace.revision, compute, keep=1)


def _fetch(workspace: Workspace) -> dict[str, Array]:
    """From a server, only the rows from the lowest one that has changed since this desktop last fetched any."""
    if not workspace.shared:
        return _read(workspace)
    first, earlier = 0, {}
    for entry in every_entry(workspace, _FETCHED):
        mark = workspace.value(
            "SELECT number FROM row_changes WHERE token = ?", entry.pop("token").tobytes().decode()
        )
        unchanged = "SELECT coalesce(min(first_row), ?) FROM row_changes WHERE number > ?"
        if mark and (row := workspace.value(unchanged, 2**62, mark)) > first:
            first, earlier = row, entry
    columns = _read(workspace, first)
    if earlier:
        kept, size = earlier["row"] < first, len(columns["row"])
        for name in earlier.keys() | columns.keys():
            blank, dtype = FIELDS[name].kind.blank, FIELDS[name].kind.dtype
            old = earlier[name][kept] if name in earlier else np.full(kept.sum(), blank, dtype)
            columns[name] = np.append(old, columns[name] if name in columns else np.full(size, blank, dtype))
        _sorted(columns)
    token = workspace.value("SELECT token FROM row_changes ORDER BY number DESC LIMIT 1")
    store_entry(
        workspace, _FETCHED, token, columns | {"token": np.frombuffer(token.encode(), np.uint8)}, keep=1
    )
    return columns


def _read(workspace: Workspace, first_row: int = 0) -> dict[str, Array]:
    """Sorted, a batch at a time. SQLite sorts on disk what does not fit its own small cache."""
    source = f"transactions WHERE row >= {first_row}" if first_row else "transactions"
    size, *counts = workspace.db.execute(
        f"SELECT count(*), {', '.join(f'count({name})' for name in STORED)} FROM {source}"
    ).fetchone()
    present = [name for name, count in zip(STORED, counts, strict=True) if count or name in _ALWAYS]
    # NumPy reads NULL as NaN in a column of floats.
    terms = [
        name if np.isnan(FIELDS[name].kind.blank) else f"coalesce({name}, {int(FIELDS[name].kind.blank)})"
        for name in present
    ]
    layout = np.dtype([*((name, FIELDS[name].kind.dtype) for name in present), ("decimals", np.int8)])
    columns = {name: scratch_array(size, 0, FIELDS[name].kind.dtype) for name in present}
    stored = workspace.db.execute(
        f"SELECT {', '.join(terms)}, decimals FROM {source} ORDER BY card, time, row"
    )
    for start in range(0, size, _ROWS_AT_ONCE):
        try:
            table = np.fromiter(stored, layout, min(_ROWS_AT_ONCE, size - start))
        except (ValueError, TypeError, OverflowError) as error:
            raise workspace.damaged() from error
        for name, column in columns.items():
            values = table[name] / 10.0 ** table["decimals"] if name in MONEY else table[name]
            column[start : start + len(table)] = values
    return columns


def _sorted(columns: dict[str, Array]) -> dict[str, Array]:
    """In place, a column at a time, to save memory."""
    order = order_by(columns["card"], columns["time"], columns["row"])
    for name in columns:
        columns[name] = columns[name].astype(FIELDS[name].kind.dtype, copy=False)[order]
    return columns


def _packed(
    workspace: Workspace,
    columns: dict[str, Array],
    earlier: Transactions | None = None,
    first_import: int = 0,
) -> Values:
    """The cache's entry: the fields in which anything is known, the kept columns, and all their texts."""
    merchants, kept = read_merchants(workspace), read_kept(workspace, standing_only=True)
    names = card_names(workspace) | {"merchant": list(merchants.spellings)}
    names |= {
        field: read_names(workspace, field) for field in CODED if field in STORED and field not in names
    }
    if any(columns[field].max(initial=-1) >= len(names[field]) for field in names if field in columns):
        raise workspace.damaged()
    names |= {"merchant": list(merchants.names), "merchant_text": names["merchant"]}
    one_name_each = len(merchants.names) == len(merchants.spellings)
    if (spelling := columns.get("merchant")) is not None:
        columns["merchant_text"] = spelling
        columns["merchant"] = spelling if one_name_each else merchants.name_of[spelling]
    columns |= read_cells(workspace, kept, columns["row"], first_import)
    apply_lookups(workspace, columns, names, kept)
    texts = _kept_texts(workspace, kept, columns)
    if one_name_each:
        # Its codes are those of the spellings.
        columns.pop("merchant", None)
    for name in (columns.keys() & FIELDS.keys()) - set(_ALWAYS):
        if _is_blank(name, columns[name]) and (not earlier or _is_blank(name, earlier.column(name))):
            del columns[name]
    values = _interleaved(earlier, columns) if earlier else columns
    return {"names": np.frombuffer(json.dumps(names).encode(), np.uint8), **values, **texts}


def _interleaved(earlier: Transactions, added: dict[str, Array]) -> Values:
    """Both are sorted, and `added` has every column that the result is to have."""
    keys = ("card", "time", "row")
    places = places_among([earlier.column(key) for key in keys], [added[key] for key in keys])
    places += np.arange(len(places))
    is_earlier = np.ones(len(earlier) + len(places), bool)
    is_earlier[places] = False

    def whole(key: str) -> Array:
        column = np.empty(len(is_earlier), added[key].dtype)
        column[places], column[is_earlier] = added[key], earlier.column(key)
        return column

    return {key: partial(whole, key) for key in added}


def _kept_texts(workspace: Workspace, kept: Sequence[Kept], columns: dict[str, Array]) -> dict[str, Array]:
    """Packed, so that opening a workspace reads none of them."""
    arrays: dict[str, Array] = {}
    for column in kept:
        if column.kind is Kind.TEXT:
            texts = packed_texts(workspace, column)
            if columns[column.key].max(initial=-1) >= len(texts):
                raise workspace.damaged()
            arrays |= {f"texts of {column.key}": texts.data, f"ends of {column.key}": texts.ends}
    return arrays


def _is_blank(name: str, column: Array) -> bool:
    parts = (column[start : start + _ROWS_AT_ONCE] for start in range(0, len(column), _ROWS_AT_ONCE))
    return not any(FIELDS[name].kind.known(part).any() for part in parts)
