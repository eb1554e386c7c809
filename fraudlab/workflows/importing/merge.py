"""Merging statements into a workspace: each row once, with the latest label that a file gave it."""

from collections.abc import Iterator, Mapping

import numpy as np
import polars as pl

from fraudlab.domain.errors import FileError
from fraudlab.domain.fields import AMENDABLE, CODED, FIELDS, UNKNOWN
from fraudlab.domain.transactions import Array
from fraudlab.domain.words import counted
from fraudlab.importing import repeats
from fraudlab.importing.options import Question
from fraudlab.importing.role_words import mentions
from fraudlab.importing.statements import Statement
from fraudlab.store import appending, cards, imports
from fraudlab.store.kept import read_cells
from fraudlab.store.transactions import MONEY, STORED, file_ids, load_transactions, read_names, warm_cache
from fraudlab.store.workspace import Workspace
from fraudlab.system.progress import Progress
from fraudlab.workflows.importing.kept import store_column
from fraudlab.workflows.importing.merchants import name_new_spellings


class Merge:
    """Holds the stored rows as columns while files are added, so that none is ever read back."""

    def __init__(self, workspace: Workspace) -> None:
        self.workspace = workspace
        stored = load_transactions(workspace)
        columns = {name: column for name, column in stored.columns().items() if name in STORED} | {
            name: getattr(stored, name) for name in ("row", "card", "time", "amount", "timed", "fraud")
        }
        columns["merchant"] = stored.merchant_text
        self.spellings = len(read_names(workspace, "merchant"))
        self.stored = pl.DataFrame({name: np.ascontiguousarray(column) for name, column in columns.items()})

    def card_question(self, statement: Statement) -> Question | None:
        """A file that is only named after itself may be a later export of a card that is already stored."""
        if not statement.named_after_file or self.stored.is_empty():
            return None
        own = cards.known_codes(self.workspace, statement.cards)[0]
        rows = statement.rows.select(
            "time",
            amount=_major("amount"),
            text=pl.col("merchant") if "merchant" in statement.rows.columns else pl.lit(None, pl.String),
        )
        merchants = pl.Series([*read_names(self.workspace, "merchant"), None], dtype=pl.String)
        alike = self.stored.join(rows, ["time", "amount"], "semi")
        alike = alike.with_columns(stored_text=merchants.gather(alike["merchant"])).join(
            rows.unique(), ["time", "amount"]
        )
        counts = (
            alike.filter((pl.col("text") == pl.col("stored_text")).fill_null(True))
            .group_by("card")
            .agg(pl.col("row").n_unique())
        )
        if counts.is_empty() or own in counts["card"]:
            return None
        code, count = counts.sort("row", "card", descending=[True, False]).row(0)
        # Two cards may share a subscription or a fare. Two exports of one card share their common days.
        span = self.stored.filter(card=code)["time"]
        if count * 2 < rows["time"].is_between(span.min(), span.max()).sum():
            return None
        name, new = cards.shown_names(self.workspace)[code], statement.cards[0].shown
        text = f'It names no card, and repeats {counted(count, "row")} of the stored card "{name}".'
        return Question("card", text, {name: f'the same card, "{name}"', new: f'another card, "{new}"'})

    def add(self, statement: Statement, progress: Progress) -> imports.StoredImport:
        if statement.reports:
            return self._add_labels(statement)
        workspace, warnings = self.workspace, statement.guesses.warnings
        progress(f"Checking {statement.name}", 0)
        warnings += self._currency_change(statement.rows)
        codes = pl.Series(self._card_codes(statement), dtype=pl.Int32)
        rows, statement.rows = statement.rows, pl.DataFrame()
        rows = rows.with_columns(
            codes.gather(rows["card"]).alias("card"),
            *(
                appending.code_texts(workspace, field, rows[field])
                for field in CODED[1:]
                if field in rows.columns
            ),
        )
        self._name_merchants(rows, statement.mapping)
        said = _amendable(rows)
        keys = _keys(rows)
        first, last = keys.select(
            first=pl.min("time") - repeats.SETTLING, last=pl.max("time") + repeats.SETTLING
        ).row(0)
        near = self._near(keys, first, last)
        found = repeats.find_repeats(keys, near)
        warnings += _doubts(keys, found, near)
        new = found.is_null()
        earlier = repeats.find_repeats(keys.filter(new), _keys(appending.undone_rows(workspace, first, last)))
        del keys, near
        numbers, fresh = found.fill_null(0).to_numpy(writable=True), new.to_numpy()
        numbers[fresh] = appending.number_rows(workspace, earlier)
        changed = self._amend(numbers[~fresh], {name: said[name][~fresh] for name in said}, warnings)
        said |= {read.column.key: store_column(workspace, read) for read in statement.kept}
        amended = any(changed.values()) or self._differs(statement, numbers[~fresh], said, ~fresh)
        statement.kept = []
        rows = rows.filter(new).with_columns(row=numbers[fresh])
        appending.insert_rows(
            workspace, rows, lambda done: progress(f"Storing {statement.name}", 0.1 + 0.9 * done)
        )
        kept = rows.select(
            _major(name) if name in MONEY else pl.col(name) for name in STORED if name in rows.columns
        )
        kept = kept.with_columns(
            pl.col(name).cast(pl.Series(np.empty(0, FIELDS[name].kind.dtype)).dtype) for name in kept.columns
        )
        self.stored = pl.concat([self.stored, kept], how="diagonal").with_columns(
            pl.col("merchant", "fraud").fill_null(UNKNOWN)
        )
        return imports.record_import(
            workspace,
            statement.name,
            numbers,
            said,
            rows.height,
            changed.get("fraud", 0),
            statement.set_aside.rows(),
            warnings,
            amended=amended,
        )

    def warm_cache(self) -> None:
        """Call it last, inside the write: the columns are used up."""
        columns = {
            name: self.stored.drop_in_place(name).fill_null(FIELDS[name].kind.blank).to_numpy()
            for name in self.stored.columns
        }
        warm_cache(self.workspace, columns)

    def _name_merchants(self, rows: pl.DataFrame, mapping: Mapping[str, str]) -> None:
        if "merchant" not in rows.columns:
            return
        used = rows.select("merchant", "time").filter(pl.col("merchant") >= self.spellings)
        if used.is_empty():
            return
        # A column of ids, such as "Terminal no", has nothing to clean.
        if not mentions(mapping.get("merchant", ""), "roles.serial"):
            name_new_spellings(self.workspace, self.spellings, *(column.to_numpy() for column in used))
        self.spellings += used["merchant"].n_unique()

    def _card_codes(self, statement: Statement) -> list[int]:
        before = len(cards.shown_names(self.workspace))
        codes = cards.add_cards(self.workspace, statement.cards)
        names = cards.shown_names(self.workspace)
        # Of a new card's spellings, the first is the one that it was named after.
        shown = {code: card.shown for code, card in zip(codes[::-1], statement.cards[::-1], strict=True)}
        if twins := [names[code] for code in range(before, len(names)) if names[code] != shown[code]]:
            statement.guesses.warnings.append(
                f'{counted(len(twins), "new card")} would look like another, and so got a number, as in "{twins[0]}". '
                "A full number is never matched with a card that is only known masked."
            )
        unpadded = {name.lstrip("0"): name for name in names[:before] if name.isdigit()}
        if cut := [name for name in names[before:] if name.isdigit() and name.lstrip("0") in unpadded]:
            statement.guesses.warnings.append(
                f'The new card "{cut[0]}" differs from the stored "{unpadded[cut[0].lstrip("0")]}" only in '
                "leading zeros. "
                "If a spreadsheet dropped them, undo this import and export the cards as text."
            )
        return codes

    def _near(self, keys: pl.DataFrame, first: int, last: int) -> pl.DataFrame:
        """The stored rows that the new ones could repeat."""
        near = self.stored.filter(
            pl.col("time").is_between(first, last), pl.col("card").is_in(keys["card"].unique().implode())
        )
        ids = (
            file_ids(self.workspace, near["row"].to_numpy(), own_only=True)
            if keys["file_id"].count()
            else [""] * near.height
        )
        near = near.with_columns(
            pl.col("merchant").replace(UNKNOWN, None),
            file_id=pl.Series(ids, dtype=pl.String).replace("", None),
        )
        return near.select(*repeats.SCHEMA)

    def _amend(self, rows: Array, said: Mapping[str, Array], warnings: list[str]) -> dict[str, int]:
        """Gives stored rows what a later file says of them. Returns how many changed, by field."""
        changed = dict.fromkeys(said, 0)
        for field, values in said.items() if len(rows) else ():
            told = pl.DataFrame({"row": rows, "said": values}).filter(FIELDS[field].kind.known(values))
            if field not in self.stored.columns:
                self.stored = self.stored.with_columns(pl.lit(None, told["said"].dtype).alias(field))
            changes = told.join(self.stored.select("row", field), "row").filter(
                pl.col("said").ne_missing(pl.col(field))
            )
            if field == "fraud" and (cleared := changes.filter(fraud=1).height):
                warnings.append(
                    f"It marks as genuine {counted(cleared, 'row')} that an earlier file marked as fraud."
                )
            if not changes.is_empty():
                self.stored = self.stored.update(changes.select("row", pl.col("said").alias(field)), "row")
                changed[field] = imports.amend(
                    self.workspace, field, changes["row"].to_numpy(), changes["said"].to_numpy()
                )
        return changed

    def _differs(self, statement: Statement, rows: Array, said: Mapping[str, Array], repeated: Array) -> bool:
        """Whether the statement's kept columns tell anything new of the stored rows that it repeats."""
        columns = [read.column for read in statement.kept]
        before = read_cells(self.workspace, columns, rows)
        now = {column.key: said[column.key][repeated] for column in columns}
        return any(
            (each.kind.known(now[each.key]) & (now[each.key] != before[each.key])).any() for each in columns
        )

    def _add_labels(self, statement: Statement) -> imports.StoredImport:
        ids = pl.Series(file_ids(self.workspace, self.stored["row"].to_numpy()), dtype=pl.String)
        stored = self.stored.select("row", file_id=ids).filter(
            pl.col("file_id").is_in(statement.rows["file_id"].implode())
        )
        unique = stored.filter(pl.col("file_id").is_unique())
        found = statement.rows.join(unique, "file_id", maintain_order="left").unique("row", keep="last")
        if found.is_empty():
            raise FileError(
                f"{statement.name}: it has ids and labels but no amounts, and no id is that of one stored "
                "transaction. Import the transactions first, or choose the amount's column (--map amount=COLUMN)."
            )
        shared = pl.col("file_id").is_in(stored["file_id"].implode())
        reason = (
            pl.when(shared)
            .then(pl.lit("several stored transactions have this id"))
            .otherwise(pl.lit("no stored transaction has this id"))
        )
        unmatched = statement.rows.join(unique, "file_id", "anti").select("line", reason=reason)
        statement.set_aside = pl.concat([statement.set_aside, unmatched]).sort("line")
        rows, labels, warnings = (
            found["row"].to_numpy(),
            found["fraud"].to_numpy(),
            statement.guesses.warnings,
        )
        relabelled = self._amend(rows, {"fraud": labels}, warnings)["fraud"]
        return imports.record_import(
            self.workspace,
            statement.name,
            rows,
            {"fraud": labels},
            0,
            relabelled,
            statement.set_aside.rows(),
            warnings,
            only_labels=True,
        )

    def _currency_change(self, rows: pl.DataFrame) -> Iterator[str]:
        if "currency" in rows.columns and "currency" in self.stored.columns:
            names = read_names(self.workspace, "currency")
            stored = {
                names[code] for code in self.stored["currency"].drop_nulls().unique() if code != UNKNOWN
            }
            if stored and (new := set(rows["currency"].drop_nulls().unique()) - stored):
                yield (
                    f"It brings another currency ({', '.join(sorted(new)[:6])}) to amounts in "
                    f"{', '.join(sorted(stored)[:6])}. Nothing is converted."
                )


def _amendable(rows: pl.DataFrame) -> dict[str, Array]:
    kinds = {name: FIELDS[name].kind for name in AMENDABLE if name in rows.columns}
    return {
        name: rows[name].fill_null(kind.blank).to_numpy().astype(kind.dtype) for name, kind in kinds.items()
    }


def _major(name: str) -> pl.Expr:
    return pl.col(name) / pl.lit(10, pl.Int64).pow(pl.col("decimals"))


def _keys(rows: pl.DataFrame) -> pl.DataFrame:
    rows = rows.with_columns(_major("amount"))
    return rows.select(
        (pl.col(name).cast(kind) if name in rows.columns else pl.lit(None, kind).alias(name))
        for name, kind in repeats.SCHEMA.items()
    )


def _doubts(keys: pl.DataFrame, found: pl.Series, near: pl.DataFrame) -> Iterator[str]:
    """Where the match was not exact, either way, the user is told."""
    if near.is_empty():
        return
    keys = keys.with_columns(row=found)
    if changed := keys.join(near, "row").filter(pl.col("amount") != pl.col("amount_right")).height:
        yield f"The id is stored with another amount for {counted(changed, 'row')}. The stored amounts stay."
    unmatched = near.join(keys, "row", "anti")
    if (
        alike := keys.filter(pl.col("row").is_null())
        .join(unmatched, ["card", "time", "amount"], "semi")
        .height
    ):
        yield (
            "The card, time and amount of a stored row, but another merchant or id, are in "
            f"{counted(alike, 'added row')}. "
            "If they are the same payments, undo this import."
        )
