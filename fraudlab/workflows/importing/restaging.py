"""Pairing a file's rows with stored payments beyond plain repeats, and recording what a new stage changes."""

import numpy as np
import polars as pl

from fraudlab.domain.clock import NEVER
from fraudlab.domain.fields import UNKNOWN
from fraudlab.domain.transactions import Array
from fraudlab.domain.words import counted
from fraudlab.importing import repeats
from fraudlab.importing.folding import LONGEST_LIFE
from fraudlab.importing.meanings import Meaning
from fraudlab.importing.readers.cells import choose
from fraudlab.importing.statements import Statement
from fraudlab.store import contents, imports, stages
from fraudlab.store.appending import ids_among
from fraudlab.store.zones import last_row_without_zones
from fraudlab.workflows.importing.held_rows import HeldRows, in_major_units
from fraudlab.workflows.importing.stage_matching import find_stages, stand_in_cards


def with_cards_of_sales(held: HeldRows, statement: Statement, rows: pl.DataFrame) -> pl.DataFrame:
    """A refund that names no card gets the card of the stored payment that it refers to."""
    if not statement.by_reference or "file_id" not in rows.columns or held.rows.is_empty():
        return rows
    references = rows["file_id"]
    if statement.stages is not None:
        references = statement.stages["parent"].fill_null(references)
    no_card = pl.col("card").is_in(stand_in_cards(held.workspace).implode())
    refunds = rows.select("card", "time", "amount", reference=references).with_row_index("at")
    refunds = refunds.filter(no_card, pl.col("amount") < 0)
    if refunds.is_empty():
        return rows
    sales = held.rows.filter(~no_card, pl.col("amount") > 0).select("row", paid="time", buyer="card")
    sales = sales.with_columns(reference=ids_among(held.workspace, sales["row"], refunds["reference"]))
    pairs = refunds.join(sales, "reference").filter(
        (pl.col("time") - pl.col("paid")).is_between(0, LONGEST_LIFE)
    )
    pairs = pairs.sort("paid", "row").unique("at", keep="last")
    return rows.with_columns(rows["card"].clone().scatter(pairs["at"], pairs["buyer"]))


def further_repeats(
    held: HeldRows,
    statement: Statement,
    rows: pl.DataFrame,
    keys: pl.DataFrame,
    found: pl.Series,
    written: pl.Series,
) -> pl.Series:
    """Adds to the repeats the other stages of stored payments, and what an earlier format stored otherwise."""
    if held.rows.is_empty():
        return found
    if "declined" in held.rows.columns and statement.by_reference:
        # An attempt that was declined is not the later one that went through under the same order's number.
        refused = held.rows.filter(declined=1).select("row", refused="time")
        pairs = keys.with_columns(row=found).join(refused, "row", "left", maintain_order="left")
        found = choose((pairs["time"] <= pairs["refused"]).fill_null(True), found)
    if statement.stages is not None or statement.by_reference:
        unstaged = [pl.lit(None, pl.String).alias(name) for name in ("stage", "parent")]
        new = keys.with_columns(unstaged if statement.stages is None else statement.stages)
        new = new.with_columns(row=found, declined=pl.lit(rows.get_column("declined", default=None), pl.Int8))
        found = find_stages(
            held.workspace, new, held.rows, statement.mapping.get("parent"), statement.by_reference
        )
    if found.has_nulls() and (last := last_row_without_zones(held.workspace)):
        found = _earlier_format(held, statement, keys.with_columns(time=written), found, last)
    return found


def _earlier_format(
    held: HeldRows, statement: Statement, keys: pl.DataFrame, found: pl.Series, last: int
) -> pl.Series:
    """Such rows have their times as they were written, and a seller's may have another card, or one for all."""
    at = found.is_null().arg_true()
    old = held.rows.filter(pl.col("row") <= last, ~pl.col("row").is_in(found.drop_nulls().implode()))
    old = old.join(keys[at], ["time", "amount"], "semi").with_columns(file_id=pl.lit(None, pl.String))
    old, keys = (
        old.with_columns(pl.col("merchant").replace(UNKNOWN, None)).select(*repeats.SCHEMA),
        keys[at],
    )
    if statement.by_reference or "card" not in statement.mapping:
        anyone = [pl.lit(0, pl.Int32).alias("card"), pl.lit(None, pl.Int32).alias("merchant")]
        old, keys = (
            (old, keys)
            if "card" in statement.guesses.settled
            else (old.with_columns(anyone), keys.with_columns(anyone))
        )
    return found.clone().scatter(at, repeats.find_repeats(keys, old))


def note_stages(
    held: HeldRows, statement: Statement, rows: pl.DataFrame, numbers: Array, fresh: Array
) -> dict[str, Array]:
    """Where the file has stored payments at another stage, its own account of its rows, to be stored with it.

    The imports that hold those payments get theirs too, so that any of them can be undone.
    """
    if fresh.all() or not (statement.by_reference or statement.stages is not None):
        return {}
    stand_ins = stand_in_cards(held.workspace).implode()

    def account(payments: pl.DataFrame) -> pl.DataFrame:
        card = pl.when(pl.col("card").is_in(stand_ins)).then(-1 - pl.col("card")).otherwise("card")
        return payments.select(
            pl.col("time").alias(stages.TIME),
            pl.col("amount").alias(stages.AMOUNT),
            card.cast(pl.Int64).alias(stages.CARD),
        )

    def stored(at: Array) -> pl.DataFrame:
        found = pl.DataFrame({"row": at}).join(held.rows, "row", "left", maintain_order="left")
        return account(
            found.with_columns(pl.col("time").fill_null(NEVER), pl.col("card", "amount").fill_null(0))
        )

    own = account(rows.with_columns(in_major_units("amount")))
    ours, theirs = own.filter(~fresh), stored(numbers[~fresh])
    differs = (ours[stages.TIME] != theirs[stages.TIME]) | (
        (ours[stages.CARD] < 0) != (theirs[stages.CARD] < 0)
    )
    if not statement.by_reference:
        differs &= statement.stages["stage"].filter(~fresh) == Meaning.AUTHORISED  # type: ignore[index]
    if not len(moved := numbers[~fresh][differs.fill_null(False).to_numpy()]):
        return {}
    staged = contents.imports_with(held.workspace, stages.TIME)
    for each in imports.read_imports(held.workspace):
        if not (each.undone or each.only_labels or each.number in staged):
            own_rows = contents.import_rows(held.workspace, each.number)
            if np.isin(moved, own_rows).any():
                contents.add_cells(
                    held.workspace, each.number, {c.name: c.to_numpy() for c in stored(own_rows)}
                )
    statement.guesses.notes.append(f"It holds another stage of {counted(len(moved), 'stored payment')}.")
    imports.new_revision(held.workspace)
    return {column.name: column.to_numpy() for column in own}
