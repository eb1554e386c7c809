"""Whether a file counts money in major units, as 45.90, or in minor ones, as 4590."""

import re

import polars as pl

from fraudlab.importing.guessing.headers import meanings
from fraudlab.importing.options import Guesses, Question
from fraudlab.importing.readers.cells import Sheet
from fraudlab.importing.words import has_stem, words

_DECIMALS = r"[.,](?:\d\d+|[1-9])\D*$"
"""A lone .0 is only what floating point makes of a whole number."""
_COUNTED_WHOLE = {
    *("ARS", "COP", "CZK", "DZD", "HUF", "IDR", "INR", "IRR", "KES", "KZT", "LKR", "NGN", "PHP", "PKR"),
    *("RUB", "RSD", "THB", "TWD", "TZS", "UAH", "UZS", "SEK", "NOK", "DKK", "kr"),
}
"""Their prices are large and seldom have decimals, so whole numbers alone raise no doubt."""
_LARGE = 300
"""Card payments in dollars or euros are seldom so large on the whole, and in cents seldom smaller."""
_ENOUGH_ROWS = 3


def is_minor(
    cells: pl.Series,
    amount: pl.Series,
    currency: pl.Series,
    decimals: pl.Series,
    table: Sheet,
    guesses: Guesses,
    may_ask: bool = True,
) -> bool:
    """`cells` are the amounts as they are written, and `decimals` those of each row's currency."""
    has_decimals = any(part.str.contains(_DECIMALS).any() for part in (cells.head(100), cells))
    unit = guesses.options.unit
    if unit == "minor" and has_decimals:
        guesses.warnings.append(
            "Some amounts have decimals, and were read as minor units all the same (--unit)."
        )
    if not unit and {"cents", "pence", "minor"} & set(words(cells.name)):
        unit = "minor"
    if not unit and has_decimals:
        return False
    unit = unit or (guesses.layout.unit if guesses.layout else None)
    unit = (
        unit
        or _shown_unit(cells, amount, decimals, table)
        or (_asked(amount, currency, decimals, table, guesses) if may_ask else guesses.remembered.unit)
    )
    guesses.settled["unit"] = unit or "major"
    if unit == "minor":
        guesses.notes.append(
            "The amounts are in minor units, such as cents (--unit major reads them as they stand)."
        )
    return unit == "minor"


def _shown_unit(cells: pl.Series, amount: pl.Series, decimals: pl.Series, table: Sheet) -> str | None:
    """By zeros in front, as in ISO 8583, or by another column that has the same amounts with their decimals."""
    if cells.drop_nulls().str.contains(r"^0\d{11}$").all():
        return "minor"
    top = table.sample.head(100)
    sizes = amount.head(top.height).abs()
    major = sizes / 10.0 ** decimals.head(top.height)
    others = [top[name] for name in table.columns if name != cells.name and top[name].dtype == pl.String]
    for other in others:
        written = (
            other.str.extract(r"(\d[\d,]*\.\d{2,3})\b")
            .str.replace_all(",", "")
            .cast(pl.Float64, strict=False)
        )
        if len(written) == len(major) and ((written == major) & (major != sizes)).sum() * 2 >= max(
            sizes.count(), 1
        ):
            return "minor"
    money = (each for each in others if has_stem(each.name, "fee", "net", "balance", "amount"))
    return (
        "major"
        if any(
            each.str.contains(r"^\D{0,4}[\d,. ]+[.,]\d\d?\D{0,4}$").sum() > each.str.ends_with(".0").sum()
            for each in money
        )
        else None
    )


def _asked(
    amount: pl.Series, currency: pl.Series, decimals: pl.Series, table: Sheet, guesses: Guesses
) -> str | None:
    rows = pl.DataFrame({"size": amount.abs(), "currency": currency}).filter(decimals > 0, pl.col("size") > 0)
    if rows.is_empty():
        return None
    sizes = rows["size"]
    large = sizes.median() >= _LARGE  # type: ignore[operator]
    prices = (sizes % 100).is_in([49.0, 95.0, 99.0]).sum() * 5 >= rows.height >= _ENOUGH_ROWS
    priced = rows["currency"].count() and not rows["currency"].is_in(_COUNTED_WHOLE).all()
    nested = any(re.search(r"[a-z]\.[a-z]", name) for name in table.columns)
    counted_time = any(
        table.sample[name].cast(pl.String).str.contains(r"^1\d{9}$").all()
        for name in table.columns
        if "moment" in meanings(name)
    )
    machine_made = guesses.seller or nested or counted_time
    example = sizes.sort()[rows.height // 2]
    text = f"No amount has decimals, so {example:.0f} could be {example:,.2f} or, in minor units, {example / 100:,.2f}."
    if large and (prices or priced or machine_made):
        choices = {"minor": f"minor units ({example / 100:,.2f})", "major": f"major units ({example:,.2f})"}
        return guesses.ask(Question("unit", text, choices))
    if large and rows.height >= _ENOUGH_ROWS and (not rows["currency"].count() or (sizes % 100 == 0).all()):
        guesses.warnings.append(f"{text} They were read as they stand (--unit minor reads cents).")
    return guesses.remembered.unit
