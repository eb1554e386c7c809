"""Rows that replace or delete an earlier payment, as OFX has them."""

from collections.abc import Collection, Mapping
from typing import NamedTuple

import polars as pl

from fraudlab.domain.card_names import CardName, card_name
from fraudlab.importing.values.money import in_minor_units
from fraudlab.importing.values.texts import read_ids

DELETES = "it deletes an earlier payment"


class StatedCorrection(NamedTuple):
    card: CardName
    file_id: str
    time: int
    spared_amount: int | None


def deletions(cells: Mapping[str, pl.Series]) -> pl.Series | None:
    """Which rows only take a payment back."""
    if "corrects" not in cells or "correction" not in cells:
        return None
    return (cells["corrects"].is_not_null() & (cells["correction"].str.to_lowercase() == "delete")).fill_null(
        False
    )


def read_corrections(
    cells: Mapping[str, pl.Series],
    money: pl.DataFrame,
    cards: pl.Series,
    paid: pl.Series,
    numbers: Collection[str],
) -> list[StatedCorrection]:
    """A replacement that cannot be read corrects nothing, since the payment would then be lost."""
    if "corrects" not in cells:
        return []
    own = cells.get("id", cells["corrects"].clear(len(paid)))
    # Read together, both columns have their ids masked alike.
    ids = read_ids(pl.concat([own, cells["corrects"]]), numbers, [])
    deleted = deletions(cells)
    rows = in_minor_units(money).with_columns(
        card=cards, own=ids[: len(own)], corrects=ids[len(own) :], paid=paid
    )
    rows = rows.filter(paid if deleted is None else paid | deleted).drop_nulls(["corrects", "card", "time"])
    return [
        StatedCorrection(
            card_name(row["card"]),
            row["corrects"],
            row["time"],
            row["amount"] if row["paid"] and row["own"] == row["corrects"] else None,
        )
        for row in rows.iter_rows(named=True)
    ]
