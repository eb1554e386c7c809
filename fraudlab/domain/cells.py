"""Any column of the transactions as a person reads it: which to show, a cell's text, searching and sorting."""

from collections.abc import Iterable

import numpy as np

from fraudlab.domain import clock
from fraudlab.domain.fields import FIELDS, Kept, Kind, Role
from fraudlab.domain.packed_texts import PackedTexts
from fraudlab.domain.transactions import Array, Transactions, is_absent

_ALWAYS_SHOWN = ("time", "card", "amount", "merchant", "fraud")


def shown_columns(rows: Transactions) -> list[str]:
    """The keys of the columns that hold something: the fields, and then the kept columns.

    `rows.declared[key].title` is each one's heading.
    """
    fields = [key for key, field in FIELDS.items() if field.shown and not is_absent(rows.column(key))]
    if len(rows.names["merchant_text"]) and rows.names["merchant_text"] == rows.names["merchant"]:
        fields = [key for key in fields if key != "merchant_text"]
    return [*fields, *(each.key for each in rows.kept)]


def cell_text(rows: Transactions, key: str, position: int) -> str:
    """Plain text, and "" where nothing is known.

    >>> rows = Transactions.build(time=[0], amount=1250, declined=1, kept={Kept("items", Role.NUMBER): 3})
    >>> [cell_text(rows, key, 0) for key in ("amount", "declined", "kept:items", "city")]
    ['1,250.00', 'yes', '3', '']
    """
    column, value = rows.declared[key], rows.column(key)[position]
    if column.kind is Kind.TEXT:
        return rows.name(key, position)
    if not column.kind.known(np.asarray(value)) and column.kind is not Kind.TRUE_UNLESS_SAID:
        return ""
    if column.kind in (Kind.YES_OR_NO, Kind.TRUE_UNLESS_SAID):
        return "yes" if value else "no"
    if column.kind is Kind.TIME:
        timed = rows.timed[position] if key == "time" else value % clock.DAY
        return clock.iso(int(value))[: None if timed else 10]
    if isinstance(column, Kept):
        if column.dated:
            return clock.iso(int(rows.time[position] - value * clock.DAY))[:10]
        return np.format_float_positional(value, precision=6, trim="-")
    return f"{value:,.2f}" if column.money else np.format_float_positional(value, precision=5, trim="-")


def other_cells(rows: Transactions, position: int, private: bool = True) -> list[tuple[str, str]]:
    """The title and text of what a row holds beyond its time, card, amount, merchant and label."""
    keys = [
        key
        for key in shown_columns(rows)
        if key not in _ALWAYS_SHOWN and (private or not is_private(rows, key))
    ]
    cells = {key: cell_text(rows, key, position) for key in keys}
    if cells.get("merchant_text") == rows.name("merchant", position):
        del cells["merchant_text"]
    return [(rows.declared[key].title, text) for key, text in cells.items() if text]


def is_private(rows: Transactions, key: str) -> bool:
    """Whether a column could tell who the cardholder is, so that it goes wherever cards' names are hidden."""
    column = rows.declared[key]
    return isinstance(column, Kept) and (column.personal or column.role in (Role.LINK, Role.DETAIL))


def containing(rows: Transactions, text: str, keys: Iterable[str] | None = None) -> Array:
    """True at the rows where one of these columns of text holds `text`, in any case. By default all are searched."""
    wanted, found = text.casefold(), np.zeros(len(rows), bool)
    for key in rows.text_keys if keys is None else keys:
        if not is_absent(codes := rows.column(key)):
            names = rows.names[key]
            fits = (
                names.containing(wanted)
                if isinstance(names, PackedTexts)
                else [wanted in name.casefold() for name in names]
            )
            found |= np.append(np.asarray(fits, bool), False)[codes]
    return found


def sort_keys(rows: Transactions, key: str) -> Array:
    """Numbers that sort as the column reads, with NaN where nothing is known."""
    column, values = rows.declared[key], rows.column(key)
    if column.kind is Kind.TEXT:
        names = [name.casefold() for name in rows.names[key]]
        if all(map(str.isdecimal, names)):
            names = [name.zfill(40) for name in names]
        places = np.full(len(names) + 1, np.nan)
        places[sorted(range(len(names)), key=names.__getitem__)] = np.arange(len(names))
        return places[values]
    if isinstance(column, Kept) and column.dated:
        return rows.day - values
    return np.where(column.kind.known(values), values, np.nan)
