"""The stored rows, held as columns while files are added, so that none is ever read back."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import polars as pl

from fraudlab.domain.fields import AMENDABLE, FIELDS, UNKNOWN
from fraudlab.domain.transactions import Array, Transactions
from fraudlab.domain.words import counted
from fraudlab.store import imports
from fraudlab.store.kept import read_kept
from fraudlab.store.transactions import MONEY, STORED, load_transactions, warm_cache
from fraudlab.store.workspace import Workspace


class HeldRows:
    """`rows` has the stored fields: first of the rows that were there before, sorted, and then of the added ones."""

    def __init__(self, workspace: Workspace) -> None:
        self.workspace = workspace
        stored = load_transactions(workspace)
        columns = {name: column for name, column in stored.columns().items() if name in STORED} | {
            name: getattr(stored, name) for name in ("row", "card", "time", "amount", "timed", "fraud")
        }
        columns["merchant"] = stored.merchant_text
        self.rows = pl.DataFrame({name: np.ascontiguousarray(column) for name, column in columns.items()})
        self._first_import = imports.next_number(workspace)
        self._earlier: Transactions | None = stored
        """The rows that were there before, while nothing of them but amendable fields has changed."""

    def add(self, rows: pl.DataFrame) -> None:
        """Takes in rows that were just stored, with their money in minor units."""
        rows = rows.select(
            (in_major_units(name) if name in MONEY else pl.col(name)).cast(_type_of(name))
            if name in rows.columns
            else pl.lit(None, _type_of(name)).alias(name)
            for name in STORED
            if name in rows.columns or name in self.rows.columns
        ).with_columns(pl.col("merchant", "fraud").fill_null(UNKNOWN))
        self.rows = pl.concat([self.rows, rows], how="diagonal")

    def remove(self, rows: Sequence[int]) -> None:
        self.rows = self.rows.filter(~pl.col("row").is_in(rows))
        self.outdate_earlier()

    def outdate_earlier(self) -> None:
        """Call it when earlier rows may have changed in order or in kept cells. The cache is then built anew."""
        self._earlier = None

    def set(self, columns: Mapping[str, Array]) -> None:
        """Brings the columns that are held here up to date with what was stored. One of them is `row`."""
        changes = pl.DataFrame(dict(columns))
        if not changes.is_empty():
            if columns.keys() - {"row", *AMENDABLE}:
                self.outdate_earlier()
            lacking = [
                pl.lit(None, changes[n].dtype).alias(n) for n in changes.columns if n not in self.rows.columns
            ]
            self.rows = self.rows.with_columns(lacking)
            self.rows = self.rows.update(
                changes.cast({n: self.rows.schema[n] for n in changes.columns}), "row"
            )

    def amend(self, rows: Array, said: Mapping[str, Array], blanks: bool = False) -> dict[str, Array]:
        """Gives stored rows these values, and the `blanks` among them too if so. Returns the changed rows, by field."""
        changed = {}
        for field, values in said.items() if len(rows) else ():
            kind = FIELDS[field].kind
            told = pl.DataFrame({"row": rows, "said": values}).filter(kind.known(values) | blanks)
            stored = pl.col(field) if field in self.rows.columns else pl.lit(None, told["said"].dtype)
            told = told.join(self.rows.select("row", was=stored.fill_null(kind.blank)), "row")
            at, new = (
                column.to_numpy()
                for column in told.filter(pl.col("said") != pl.col("was")).select("row", "said")
            )
            if len(at):
                self.set({"row": at, field: new})
                imports.amend(self.workspace, field, at, new)
                changed[field] = at
        return changed

    def relabel(self, rows: Array, own: Array, said: Array | None, warnings: list[str]) -> Array:
        """Works out these rows' labels anew, and returns those that changed. The file `said` this of its `own` rows."""
        if not len(rows := np.unique(rows)):
            return rows
        before = self.rows.filter(fraud=1)["row"].to_numpy()
        labels = imports.labels_of(self.workspace, rows)
        if changed := self.amend(rows, labels, blanks=True):
            imports.new_revision(self.workspace)
        if said is not None:
            genuine = np.isin(rows, own[said == 0])
            if count := int((genuine & (labels["fraud"] == 1)).sum()):
                warnings.append(
                    f"It marks as genuine {counted(count, 'row')} that a report marked as fraud. The report stands."
                )
            if count := int((genuine & (labels["fraud"] == 0) & np.isin(rows, before)).sum()):
                warnings.append(
                    f"It marks as genuine {counted(count, 'row')} that an earlier file marked as fraud."
                )
        return changed.get("fraud", rows[:0])

    def warm_cache(self) -> None:
        """Call it last, inside the write: the columns are used up."""
        earlier, kept = self._earlier, read_kept(self.workspace, standing_only=True)
        if not earlier or [each.key for each in kept] != [each.key for each in earlier.kept]:
            warm_cache(
                self.workspace, {name: _array(self.rows.drop_in_place(name)) for name in self.rows.columns}
            )
            return
        before, added = self.rows.head(len(earlier)), self.rows.slice(len(earlier))
        amended: dict[str, Any] = {each.name: _array(each) for each in before if each.name in AMENDABLE}
        warm_cache(
            self.workspace,
            {each.name: _array(each) for each in added},
            replace(earlier, **amended),
            self._first_import,
        )


def _array(column: pl.Series) -> Array:
    return (column.fill_null(FIELDS[column.name].kind.blank) if column.has_nulls() else column).to_numpy()


def _type_of(field: str) -> pl.DataType:
    return pl.Series(np.empty(0, FIELDS[field].kind.dtype)).dtype


def in_major_units(name: str) -> pl.Expr:
    return pl.col(name) / pl.lit(10, pl.Int64).pow(pl.col("decimals"))
