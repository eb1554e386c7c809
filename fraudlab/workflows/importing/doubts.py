"""What the user is asked or told where a file may not fit the rows that are stored."""

from collections.abc import Iterator, Sequence

import polars as pl

from fraudlab.domain.card_names import CardName
from fraudlab.domain.clock import DAY
from fraudlab.domain.fields import UNKNOWN
from fraudlab.domain.words import counted
from fraudlab.importing.options import Question
from fraudlab.importing.statements import Statement
from fraudlab.store import cards, imports, zones
from fraudlab.store.transactions import read_names
from fraudlab.store.workspace import Workspace
from fraudlab.workflows.importing.held_rows import HeldRows, in_major_units


def card_question(held: HeldRows, statement: Statement) -> Question | None:
    """A file that is only named after itself may be a later export of a card that is already stored."""
    if not statement.named_after_file or held.rows.is_empty():
        return None
    own = cards.known_codes(held.workspace, statement.cards)[0]
    rows = statement.rows.select(
        "time",
        amount=in_major_units("amount"),
        text=pl.col("merchant") if "merchant" in statement.rows.columns else pl.lit(None, pl.String),
    )
    merchants = pl.Series([*read_names(held.workspace, "merchant"), None], dtype=pl.String)
    alike = held.rows.join(rows, ["time", "amount"], "semi")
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
    span = held.rows.filter(card=code)["time"]
    if count * 2 < rows["time"].is_between(span.min(), span.max()).sum():
        return None
    name, new = cards.shown_names(held.workspace)[code], statement.cards[0].shown
    text = f'It names no card, and repeats {counted(count, "row")} of the stored card "{name}".'
    return Question("card", text, {name: f'the same card, "{name}"', new: f'another card, "{new}"'})


def inexact_matches(keys: pl.DataFrame, found: pl.Series, near: pl.DataFrame) -> Iterator[str]:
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


def read_otherwise_before(held: HeldRows, file: str, added: pl.DataFrame, found: pl.Series) -> Iterator[str]:
    """An earlier release may have read the same payments with other signs, cards or sums, which match none."""
    if not (last := zones.last_row_without_zones(held.workspace)) or added.is_empty():
        return
    old = held.rows.filter(pl.col("row") <= last, ~pl.col("row").is_in(found.drop_nulls().implode()))
    within = (
        added.filter(pl.col("time").is_between(old["time"].min(), old["time"].max())) if old.height else old
    )
    alike = within.filter(pl.col("time").is_in(old["time"].implode()))
    # Another card's statement has the same dates too, so without times of day the file's name must tell.
    if not any(each.file == file and not each.undone for each in imports.read_imports(held.workspace)):
        alike = alike.filter(pl.col("time") % DAY != 0)
    if 2 * alike.height > within.height:
        yield (
            f"The time of a payment that an earlier release stored is in {counted(alike.height, 'added row')}. It "
            "may have read the same payments in another way. If so, undo both imports and import the file again."
        )


def new_currencies(held: HeldRows, rows: pl.DataFrame) -> Iterator[str]:
    if "currency" in rows.columns and "currency" in held.rows.columns:
        names = read_names(held.workspace, "currency")
        stored = {names[code] for code in held.rows["currency"].drop_nulls().unique() if code != UNKNOWN}
        if stored and (new := set(rows["currency"].drop_nulls().unique()) - stored):
            yield (
                f"It brings another currency ({', '.join(sorted(new)[:6])}) to amounts in "
                f"{', '.join(sorted(stored)[:6])}. Only totals are converted."
            )


def new_cards(
    workspace: Workspace, read: Sequence[CardName], codes: Sequence[int], before: int
) -> Iterator[str]:
    """Of the cards that a file has added, which have the codes from `before` on, those that may be stored ones."""
    names = cards.shown_names(workspace)
    # Of a new card's spellings, the first is the one that it was named after.
    shown = {code: card.shown for code, card in zip(codes[::-1], read[::-1], strict=True)}
    if twins := [names[code] for code in range(before, len(names)) if names[code] != shown[code]]:
        yield (
            f'{counted(len(twins), "new card")} would look like another, and so got a number, as in "{twins[0]}". '
            "A full number is never matched with a card that is only known masked."
        )
    unpadded = {name.lstrip("0"): name for name in names[:before] if name.isdigit()}
    if cut := [name for name in names[before:] if name.isdigit() and name.lstrip("0") in unpadded]:
        yield (
            f'The new card "{cut[0]}" differs from the stored "{unpadded[cut[0].lstrip("0")]}" only in '
            "leading zeros. "
            "If a spreadsheet dropped them, undo this import and export the cards as text."
        )
