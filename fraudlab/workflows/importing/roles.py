"""Giving a kept column another role after it has been imported."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import polars as pl

from fraudlab.domain.clock import DAY
from fraudlab.domain.errors import FraudLabError
from fraudlab.domain.fields import Array, Kept, Kind, Role
from fraudlab.importing.guessing.roles import Context
from fraudlab.importing.kept import read_cells, with_role
from fraudlab.importing.words import plain
from fraudlab.store import audit, contents, imports, kept
from fraudlab.store.transactions import load_transactions
from fraudlab.store.workspace import Workspace
from fraudlab.workflows.erasing import clear_traces, erase_column
from fraudlab.workflows.importing.kept import known_texts, make_link, store_column
from fraudlab.workflows.saved import is_trained


@dataclass(frozen=True)
class _Cells:
    """One import's cells of a column, as text."""

    number: int
    texts: pl.Series
    context: Context


def change_roles(path: Path, roles: Mapping[str, str]) -> list[str]:
    """Changes all of them, or none. Later files follow. Returns what to tell the user."""
    with Workspace.open(path) as workspace:
        with workspace.write():
            rows, said = load_transactions(workspace), []
            stored = pl.DataFrame({"row": rows.row, "time": rows.time})
            for name, role in roles.items():
                old = _find(workspace, name)
                if old.role != role:
                    said += change_role(workspace, old, Role(role), stored)
            if not said:
                return ["Nothing was changed: the columns have those roles already."]
            imports.new_revision(workspace)
        said += clear_traces(workspace) if Role.DROPPED in roles.values() else []
        again = "Train again, so that the risk learns from the columns as they are now."
        return [*said, again] if is_trained(workspace) else said


def change_role(workspace: Workspace, old: Kept, role: Role, stored: pl.DataFrame) -> list[str]:
    """`stored` has the `row` and `time` of every stored transaction. The caller starts a new revision."""
    said = [
        f'"{old.name}" is now '
        + ("dropped, and its cells are erased." if role is Role.DROPPED else f"a {role}.")
    ]
    if role is Role.DROPPED:
        erase_column(workspace, old)
        kept.write_kept(workspace, replace(old, role=role, placeholders=(), dated=False))
    elif old.role is Role.DROPPED:
        kept.write_kept(
            workspace,
            replace(old, role=role, identifying=old.identifying or (old.personal and role is Role.LINK)),
        )
        said.append("Import its files again to fill it.")
    elif Role.NUMBER in (old.role, role):
        said += _convert(workspace, old, role, stored)
    elif role is Role.LINK:
        make_link(workspace, old, stored["row"].to_numpy())
    else:
        kept.write_kept(workspace, replace(old, role=role, placeholders=()))
    audit.record(workspace, "change role", f'"{old.name}" from {old.role} to {role}')
    return said


def _convert(workspace: Workspace, old: Kept, role: Role, stored: pl.DataFrame) -> list[str]:
    """Between numbers and texts, by reading each import's cells again."""
    parts = [_cells(workspace, old, number, stored) for number in contents.imports_with(workspace, old.key)]
    first = (
        parts[0]
        if parts
        else _Cells(0, pl.Series(old.name, dtype=pl.String), _context(pl.Series(dtype=pl.Int64)))
    )
    new, warnings = with_role(old, role, first.texts, first.context), list[str]()
    kept.erase_cells(workspace, old)
    kept.write_kept(workspace, new)
    for part in parts:
        values = store_column(workspace, read_cells(new, part.texts, part.context, (), warnings))
        contents.add_cells(workspace, part.number, {new.key: values})
    return warnings


def _cells(workspace: Workspace, column: Kept, number: int, stored: pl.DataFrame) -> _Cells:
    values = contents.import_cells(workspace, number, column.key)
    rows = pl.DataFrame({"row": contents.import_rows(workspace, number)})
    time = rows.join(stored.select("row", "time"), "row", "left", maintain_order="left")["time"]
    # The rows of a joined table belong to no payment, and count their dates from 1970.
    time = time.fill_null(0)
    return _Cells(number, _as_text(workspace, column, values, time).alias(column.name), _context(time))


def _as_text(workspace: Workspace, column: Kept, values: Array, time: pl.Series) -> pl.Series:
    if column.kind is Kind.TEXT:
        return (
            known_texts(workspace, column)["text"].append(pl.Series([None], dtype=pl.String)).gather(values)
        )
    numbers = pl.Series(np.array(values), nan_to_null=True)
    if column.dated:
        return (time // DAY - numbers).cast(pl.Int32).cast(pl.Date).cast(pl.String)
    return numbers.cast(pl.String).str.strip_suffix(".0")


def _context(time: pl.Series) -> Context:
    return Context(time, time.clear(), None, "dmy")


def _find(workspace: Workspace, name: str) -> Kept:
    columns = kept.read_kept(workspace)
    found = [each for each in columns if each.name == name] or [
        each for each in columns if plain(each.name) == plain(name)
    ]
    if len(found) != 1:
        listed = ", ".join(each.name for each in columns[:40]) or "none"
        raise FraudLabError(
            f'{workspace.path} keeps no column "{name}". Its kept columns are: {listed}. '
            "A column that was dropped at import, or read as a field, needs the file to be imported again with --role."
        )
    return found[0]
