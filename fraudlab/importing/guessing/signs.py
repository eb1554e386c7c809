"""Making spending positive, however the file tells it from money coming back."""

from collections.abc import Mapping

import polars as pl

from fraudlab.domain.words import counted
from fraudlab.importing.options import Guesses, Question
from fraudlab.importing.readers.cells import Sheet, choose, convert
from fraudlab.importing.words import means, phrases

_LETTER_PAIRS = ({"d": 1, "c": -1}, {"s": 1, "h": -1}, {"-": 1, "+": -1})
_CLEAR_MAJORITY = 0.6


def direction_of(cells: pl.Series) -> pl.Series:
    """1 where a cell marks a debit, -1 where it marks a credit, and null where it says neither."""
    distinct = {text.lower() for text in cells.drop_nulls().unique().head(50)}
    letters = next((pair for pair in _LETTER_PAIRS if len(distinct - pair.keys()) <= (len(distinct) > 2)), {})

    def direction(text: str) -> int | None:
        return letters.get(text.lower()) or (
            1 if means(text, "debit") else -1 if means(text, "credit") else None
        )

    directions = convert(cells, direction, pl.Int8)
    # A lone dash was taken for an empty cell.
    return directions.fill_null(1) if distinct == {"+"} else directions


def debit_less_credit(
    values: Mapping[str, pl.Series], cells: Mapping[str, pl.Series], dated: pl.Series
) -> pl.Series:
    """Banks write either column with or without a minus, so each is taken by its usual sign."""
    parts, unreadable = [], []
    for field, sign in (("debit", 1), ("credit", -1)):
        if field in cells:
            value = values[field]
            parts.append(pl.lit(value) * (-sign if value.filter(dated).sign().sum() < 0 else sign))
            unreadable.append(pl.lit(value.is_null() & cells[field].is_not_null()))
    readable = pl.any_horizontal(part.is_not_null() for part in parts) & ~pl.any_horizontal(unreadable)
    return pl.select(pl.when(readable).then(pl.sum_horizontal(parts))).to_series()


def signed(
    value: pl.Series,
    marker: pl.Series,
    cells: Mapping[str, pl.Series],
    dated: pl.Series,
    table: Sheet,
    guesses: Guesses,
) -> pl.Series:
    marker = marker.fill_null(0)
    direction = direction_of(cells["direction"]) if "direction" in cells else marker.clear(len(marker))
    counted_rows = dated & (value != 0).fill_null(False) & (marker == 0)
    negative = (value.filter(counted_rows) < 0).any()
    if not negative and (direction.filter(counted_rows) == -1).any() and not table.spending:
        credits = int((direction.filter(counted_rows) == -1).sum())
        guesses.warnings.append(
            f'"{cells["direction"].name}" marks {counted(credits, "row")} as money back, not spending.'
        )
        return value.abs() * choose(marker != 0, marker, direction.fill_null(1))
    if not counted_rows.any():
        sign = 1
    elif (marker != 0).any() and not negative and not guesses.options.spending:
        # Where only one kind is marked, the unmarked amounts are of the other.
        sign = 1 if (marker == -1).any() else -1
    else:
        texts = cells["merchant"].filter(counted_rows) if "merchant" in cells else None
        spending = guesses.options.spending or _spending(
            value.filter(counted_rows).sign(), direction.filter(counted_rows), texts, table, guesses
        )
        guesses.settled["spending"] = spending
        sign = -1 if spending == "negative" else 1
    return choose(marker != 0, value.abs() * marker, value * sign)


def _spending(
    signs: pl.Series, direction: pl.Series, texts: pl.Series | None, table: Sheet, guesses: Guesses
) -> str:
    """By the rows that say what they are, or else by the sign that most rows have."""
    share = float((signs > 0).sum() / len(signs))
    majority = "positive" if share > 0.5 else "negative"
    overwhelming = len(signs) >= 5 and max(share, 1 - share) >= 0.8
    said = (signs * direction).drop_nulls()
    if (
        len(said)
        and abs(int(said.sum())) >= 0.8 * len(said)
        and (len(said) * 2 >= len(signs) or not overwhelming)
    ):
        return "positive" if said.sum() > 0 else "negative"
    if table.spending:
        return table.spending
    if texts is not None and not overwhelming:
        back = texts.str.contains_any(phrases("money_back"), ascii_case_insensitive=True).fill_null(False)
        sign = signs.filter(back).unique()
        rest = float(signs.filter(~back).sum())
        if sign.to_list() == [-1] and rest >= 0:
            return "positive"
        if sign.to_list() == [1] and rest < 0:
            return "negative"
    remembered = guesses.remembered.spending
    if remembered and not overwhelming:
        if remembered != majority:
            guesses.warnings.append(f"Spending was taken to be {remembered}, as before for this layout.")
        return remembered
    if max(share, 1 - share) >= _CLEAR_MAJORITY:
        return majority
    return guesses.ask(
        Question(
            "spending",
            f"Of {counted(len(signs), 'amount')}, {(signs < 0).sum():,} are negative, and nothing shows which "
            "sign spending has.",
            {"positive": "purchases are positive", "negative": "purchases are negative"},
        )
    )
