"""Merging statements into a workspace: each row once, with the latest label that a file gave it."""

from collections.abc import Iterator, Mapping

import numpy as np
import polars as pl
import polars.selectors as cs

from fraudlab.domain.errors import FileError
from fraudlab.domain.fields import AMENDABLE, CODED, FIELDS, UNKNOWN
from fraudlab.domain.parties import bin_column
from fraudlab.domain.transactions import Array
from fraudlab.domain.words import counted
from fraudlab.importing import repeats
from fraudlab.importing.reports import OTHER_ID
from fraudlab.importing.role_words import holds_names
from fraudlab.importing.statements import Statement
from fraudlab.store import appending, cards, corrections, imports, stages
from fraudlab.store.events import rows_with_events
from fraudlab.store.kept import read_cells, read_kept
from fraudlab.store.transactions import file_ids, read_names
from fraudlab.store.workspace import Workspace
from fraudlab.system.progress import Progress
from fraudlab.workflows.importing import doubts
from fraudlab.workflows.importing.events import (
    attach_waiting,
    events_beside,
    events_in_words,
    match_referring,
    note_events,
    store_events,
    store_reports,
)
from fraudlab.workflows.importing.held_rows import HeldRows, in_major_units
from fraudlab.workflows.importing.kept import store_column
from fraudlab.workflows.importing.merchants import name_new_spellings
from fraudlab.workflows.importing.restaging import further_repeats, note_stages, with_cards_of_sales
from fraudlab.workflows.importing.roles import change_role
from fraudlab.workflows.importing.zones import settle_zone, with_clock_shift


class Merge:
    """Adds statements to a workspace one after another, inside one write."""

    def __init__(self, workspace: Workspace) -> None:
        self.workspace, self.held = workspace, HeldRows(workspace)
        self.spellings = len(read_names(workspace, "merchant"))

    def add(self, statement: Statement, progress: Progress) -> imports.StoredImport:
        workspace, warnings = self.workspace, statement.guesses.warnings
        own_zone = statement.guesses.settled.get("zone")
        zone = settle_zone(workspace, own_zone, statement.guesses.notes)
        if statement.reports or (statement.rows.is_empty() and statement.has_reports):
            return self._add_reports(statement, zone)
        self._correct(statement)
        if statement.rows.is_empty():
            nothing = np.zeros(0, np.int64)
            return imports.record_import(
                workspace, statement.name, nothing, {}, 0, statement.set_aside.rows(), warnings
            )
        progress(f"Checking {statement.name}", 0)
        warnings += doubts.new_currencies(self.held, statement.rows)
        codes = pl.Series(self._card_codes(statement), dtype=pl.Int32)
        rows, statement.rows = statement.rows, pl.DataFrame()
        new_bins = cards.add_bins(workspace, _bins(statement, rows["card"], codes))
        written = rows["time"]
        rows = self._coded(with_clock_shift(rows, own_zone, zone)).with_columns(
            card=codes.gather(rows["card"])
        )
        rows = with_cards_of_sales(self.held, statement, rows)
        self._name_merchants(rows, statement.mapping)
        said = _amendable(rows)
        numbers, fresh, restored = self._number(statement, rows, written)
        if "settled" in said and not fresh.all():
            said["settled"] = self._in_own_currency(said["settled"], rows, numbers)
        again = {name: said[name][~fresh] for name in said if name not in imports.LABELS}
        changed, recast = self.held.amend(numbers[~fresh], again), self._change_roles(statement)
        restaged = note_stages(self.held, statement, rows, numbers, fresh)
        said |= restaged
        said |= {read.column.key: store_column(workspace, read) for read in statement.kept}
        other_cells = recast or new_bins or self._differs(statement, numbers[~fresh], said, ~fresh)
        if other_cells:
            self.held.outdate_earlier()
        statement.kept = []
        beside = events_beside(self.held, statement, rows, numbers, fresh, zone)
        rows = rows.filter(fresh).with_columns(row=numbers[fresh])
        appending.insert_rows(
            workspace, rows, lambda done: progress(f"Storing {statement.name}", 0.1 + 0.9 * done)
        )
        self.held.add(rows)
        self._apply_corrections(warnings)
        set_aside = statement.set_aside.rows()

        def finish(number: int) -> int:
            if restaged:
                self.held.set(stages.first_stages(workspace, numbers[~fresh]))
            # A payment that is back under its old number still has its events.
            touched = [np.intersect1d(restored, rows_with_events(workspace))]
            touched += [numbers[~fresh]] if said.keys() & set(imports.LABELS) else []
            touched += [np.intersect1d(store_events(workspace, number, beside, None), numbers[~fresh])]
            if statement.referring:
                matches = match_referring(self.held, statement, zone)
                touched.append(store_reports(self.held, statement, matches, number, set_aside))
            if len(waited := attach_waiting(workspace, self.held.rows, numbers)):
                statement.guesses.notes.append(
                    f"{counted(len(waited), 'report')} that had waited found a payment here."
                )
            statement.guesses.notes += events_in_words(beside, statement.referring)
            note_events(self.held, number, len(waited))
            relabelled = self.held.relabel(
                np.concatenate([*touched, waited]), numbers, said.get("fraud"), warnings
            )
            return int(np.isin(relabelled, numbers[fresh], invert=True).sum())

        return imports.record_import(
            workspace,
            statement.name,
            numbers,
            said,
            rows.height,
            set_aside,
            warnings,
            amended=other_cells or bool(changed),
            finish=finish,
        )

    def _number(
        self, statement: Statement, rows: pl.DataFrame, written: pl.Series
    ) -> tuple[Array, Array, Array]:
        """Each row's number, whether the row is new, and the numbers that undone rows have got back.

        `written` are the times as the file wrote them.
        """
        workspace, warnings, keys = self.workspace, statement.guesses.warnings, _keys(rows)
        first, last = keys.select(
            first=pl.min("time") - repeats.SETTLING, last=pl.max("time") + repeats.SETTLING
        ).row(0)
        near = self._near(keys, first, last)
        found = repeats.find_repeats(keys, near)
        if statement.stages is None or not statement.by_reference:
            warnings += doubts.inexact_matches(keys, found, near)
        found = further_repeats(self.held, statement, rows, keys, found, written)
        if put_away := corrections.corrected_rows(workspace):
            gone = _keys(pl.DataFrame(put_away, infer_schema_length=None))
            found = found.fill_null(repeats.find_repeats(keys, gone, exactly=True))
        new = keys.filter(found.is_null())
        warnings += doubts.read_otherwise_before(self.held, statement.name, new, found)
        undone = repeats.find_repeats(new, _keys(appending.undone_rows(workspace, first, last)))
        numbers, fresh = found.fill_null(0).to_numpy(writable=True), found.is_null().to_numpy()
        numbers[fresh] = appending.number_rows(workspace, undone)
        return numbers, fresh, undone.drop_nulls().to_numpy()

    def _in_own_currency(self, settled: Array, rows: pl.DataFrame, numbers: Array) -> Array:
        """Without the amounts of stages that were booked in another currency than their stored payments'."""
        if "currency" not in rows.columns or "currency" not in self.held.rows.columns:
            return settled
        stored = self.held.rows.select("row", pl.col("currency").replace(UNKNOWN, None))
        own = pl.DataFrame({"row": numbers}).join(stored, "row", "left", maintain_order="left")["currency"]
        return np.where((own != rows["currency"]).fill_null(False).to_numpy(), np.nan, settled)

    def _correct(self, statement: Statement) -> None:
        if stated := statement.corrections:
            codes = cards.add_cards(self.workspace, [each.card for each in stated])
            coded = (
                corrections.Correction(code, *each[1:]) for code, each in zip(codes, stated, strict=True)
            )
            corrections.add_corrections(self.workspace, imports.next_number(self.workspace), coded)
            statement.guesses.notes.append(
                f"It holds {counted(len(stated), 'correction')} of earlier payments."
            )
            self._apply_corrections(statement.guesses.warnings)

    def _apply_corrections(self, warnings: list[str]) -> None:
        if rows := corrections.apply_corrections(self.workspace):
            self.held.remove(rows)
            imports.new_revision(self.workspace)
            warnings.append(f"A correction has taken out {counted(len(rows), 'payment')}.")

    def _name_merchants(self, rows: pl.DataFrame, mapping: Mapping[str, str]) -> None:
        if "merchant" not in rows.columns:
            return
        used = rows.select("merchant", "time").filter(pl.col("merchant") >= self.spellings)
        if used.is_empty():
            return
        if holds_names(mapping.get("merchant", "")):
            name_new_spellings(self.workspace, self.spellings, *(column.to_numpy() for column in used))
        self.spellings += used["merchant"].n_unique()

    def _card_codes(self, statement: Statement) -> list[int]:
        before = len(cards.shown_names(self.workspace))
        codes = cards.add_cards(self.workspace, statement.cards)
        statement.guesses.warnings += doubts.new_cards(self.workspace, statement.cards, codes, before)
        return codes

    def _near(self, keys: pl.DataFrame, first: int, last: int) -> pl.DataFrame:
        """The stored rows that the new ones could repeat."""
        near = self.held.rows.filter(
            pl.col("time").is_between(first, last), pl.col("card").is_in(keys["card"].unique().implode())
        )
        near = near.with_columns(pl.col("merchant").replace(UNKNOWN, None), file_id=pl.lit(None, pl.String))
        near = near.select(*repeats.SCHEMA)
        if near.is_empty() or not keys["file_id"].count():
            return near
        # A new day's file repeats nothing, and is spared the reading of two weeks' ids.
        shared = appending.ids_among(self.workspace, near["row"], repeats.telling_ids(keys["file_id"]))
        if not repeats.may_repeat(keys, near.with_columns(file_id=shared)):
            return near.clear()
        ids = file_ids(self.workspace, near["row"].to_numpy(), own_only=True)
        return near.with_columns(file_id=pl.Series(ids, dtype=pl.String).replace("", None))

    def _differs(self, statement: Statement, rows: Array, said: Mapping[str, Array], repeated: Array) -> bool:
        """Whether the statement's kept columns tell anything new of the stored rows that it repeats."""
        columns = [read.column for read in statement.kept]
        before = read_cells(self.workspace, columns, rows)
        now = {column.key: said[column.key][repeated] for column in columns}
        return any(
            (each.kind.known(now[each.key]) & (now[each.key] != before[each.key])).any() for each in columns
        )

    def _add_reports(self, statement: Statement, zone: str | None) -> imports.StoredImport:
        matches, warnings = match_referring(self.held, statement, zone), statement.guesses.warnings
        found, set_aside = matches.drop_nulls("row"), statement.set_aside.rows()
        by_reference = any(name.startswith(("file_id", OTHER_ID)) for name in matches.columns)
        if found.is_empty() and ("fraud" in matches.columns or not by_reference):
            line, reason = matches.select("line", "reason").row(0)
            raise FileError(
                f"{statement.name}: it was read as labels or reports, and none is about a stored transaction. "
                f"At line {line:,}: {reason}. Import the transactions first. If it holds payments, say so "
                "(--no-reports), and choose the amount's column if need be (--map amount=COLUMN)."
            )
        found = found.unique("row", keep="last", maintain_order=True)
        rows, said = found["row"].to_numpy(), _amendable(found.select(cs.by_name("fraud", require_all=False)))

        def finish(number: int) -> int:
            store_reports(self.held, statement, matches, number, set_aside)
            statement.guesses.notes += events_in_words(pl.DataFrame(), statement.referring)
            note_events(self.held, number, 0)
            return len(self.held.relabel(rows, rows, said.get("fraud"), warnings))

        return imports.record_import(
            self.workspace,
            statement.name,
            rows,
            said,
            0,
            set_aside,
            warnings,
            only_labels=True,
            finish=finish,
        )

    def _coded(self, rows: pl.DataFrame) -> pl.DataFrame:
        texts = [field for field in CODED if field != "card" and field in rows.columns]
        return rows.with_columns(appending.code_texts(self.workspace, field, rows[field]) for field in texts)

    def _change_roles(self, statement: Statement) -> bool:
        """A role that was chosen for this import holds for what is already stored of the column, too."""
        stored = {each.name: each for each in read_kept(self.workspace)}
        changes = [
            (old, read.column.role)
            for read in statement.kept
            if (old := stored.get(read.column.name)) and old.role is not read.column.role
        ]
        for old, role in changes:
            change_role(self.workspace, old, role, self.held.rows)
        return bool(changes)


def _bins(statement: Statement, positions: pl.Series, codes: pl.Series) -> Iterator[tuple[int, str]]:
    """For each card whose name does not show its BIN, that from its full number or from a column of BINs."""
    yield from (
        (code, six) for code, card in zip(codes, statement.cards, strict=True) if (six := card.hidden_bin)
    )
    column = bin_column([read.column for read in statement.kept])
    for read in (read for read in statement.kept if read.column is column):
        pairs = pl.DataFrame(
            {"at": positions, "six": read.cells.str.extract(r"^(\d{6})(?:\d\d)?$")}
        ).drop_nulls()
        # A customer who stands in for a card may pay with several.
        pairs = pairs.unique().filter(pl.col("at").is_unique())
        yield from zip(codes.gather(pairs["at"]), pairs["six"], strict=True)


def _amendable(rows: pl.DataFrame) -> dict[str, Array]:
    kinds = {name: FIELDS[name].kind for name in AMENDABLE if name in rows.columns}
    return {
        name: rows[name].fill_null(kind.blank).to_numpy().astype(kind.dtype) for name, kind in kinds.items()
    }


def _keys(rows: pl.DataFrame) -> pl.DataFrame:
    rows = rows.with_columns(in_major_units("amount"))
    return rows.select(
        (pl.col(name).cast(kind) if name in rows.columns else pl.lit(None, kind).alias(name))
        for name, kind in repeats.SCHEMA.items()
    )
