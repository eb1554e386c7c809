"""Making spending positive, however the file tells it from money coming back.

First the rows are put on two sides, by their signs, a balance or a mark. Then the clues decide which side is spending.
"""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
import polars as pl
from numpy.typing import NDArray

from fraudlab.domain.words import counted
from fraudlab.importing.balances import Chain
from fraudlab.importing.guessing.clues import Clues, spoken_directions, weigh_signs
from fraudlab.importing.options import Guesses, Question
from fraudlab.importing.readers.cells import Sheet, choose, convert, quoted
from fraudlab.importing.words import holds_phrase, means

DESCRIBED_ROWS = 300
"""The descriptions of this many rows are read for clues."""
_LETTER_PAIRS = ("dc", "sh", "-+", "dk", "dh", "tj", "χπ", "дк")
"""Debit, then credit."""
_CARD_STATEMENT_TYPES = {
    "purchase",
    "sale",
    "payment",
    "fee",
    "interest",
    "return",
    "refund",
    "credit",
    "adjustment",
}
_OVERWHELMING, _MANY_ROWS = 0.85, 20


def direction_of(cells: pl.Series) -> pl.Series:
    """1 where a cell marks a debit, -1 where it marks a credit, and null where it says neither."""
    distinct = {text.lower() for text in cells.drop_nulls().unique().head(50)}
    letters = next((pair for pair in _LETTER_PAIRS if len(distinct - set(pair)) <= (len(distinct) > 2)), "")

    # Beside purchases, a card's "payment" is the holder's repayment. A processor calls the purchase that.
    repaid = bool(distinct & {"purchase", "sale"}) and distinct <= _CARD_STATEMENT_TYPES

    def direction(text: str) -> int | None:
        if repaid and text.lower() == "payment":
            return -1
        if len(text) == 1:
            return {0: 1, 1: -1}.get(letters.find(text.lower()))
        return (
            1
            if means(text, "debit")
            else -1
            if means(text, "credit") or holds_phrase(text, "money_back")
            else None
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
            unreadable.append(pl.lit(value.is_null() & cells[field].str.contains(r"\w")).fill_null(False))
    readable = pl.any_horizontal(part.is_not_null() for part in parts) & ~pl.any_horizontal(unreadable)
    return pl.select(pl.when(readable).then(pl.sum_horizontal(parts))).to_series()


def as_received(value: pl.Series, marker: pl.Series, direction: pl.Series | None) -> pl.Series:
    """The amounts as a seller sees them: a credit is positive, and a debit negative."""
    value = choose(marker.fill_null(0) != 0, -marker * value.abs(), value)
    if direction is None or (value < 0).any():
        return value
    marks = direction_of(direction)
    booked = convert(direction, lambda text: len(text) == 1 or means(text, "bookings"), pl.Boolean)
    # "Debit" is the seller's money going out, but "purchase" is the buyer's, and "refund" comes back to the buyer.
    return value * choose(booked, -marks, marks).fill_null(1)


class _Sides(NamedTuple):
    signs: NDArray[Any]
    words: dict[int, str]
    """What it would mean if each side were spending."""
    written: int = 0
    balance: int = 0


_BY_SIGN = {1: "purchases are positive", -1: "purchases are negative"}
_SIGNS = {"positive": 1, "negative": -1}


def signed(
    value: pl.Series,
    marker: pl.Series,
    cells: Mapping[str, pl.Series],
    dated: pl.Series,
    chain: Chain | None,
    table: Sheet,
    guesses: Guesses,
) -> pl.Series:
    """`marker` is what stands beside each amount, such as CR, and `chain` how the balance follows from `value`."""
    marker = marker.fill_null(0)
    counts = (dated & (value != 0).fill_null(False) & (marker == 0)).to_numpy()
    own = np.sign(value.fill_null(0).to_numpy()).astype(np.int8)
    if not counts.any():
        return choose(marker != 0, value.abs() * marker, value)
    if (marker != 0).any() and (own[counts] > 0).all() and not guesses.options.spending:
        # Where only one kind is marked, the unmarked amounts are of the other.
        return value.abs() * choose(marker != 0, marker, 1 if (marker == -1).any() else -1)
    marks = (
        direction_of(cells["direction"]).fill_null(0).to_numpy()
        if "direction" in cells
        else np.zeros_like(own)
    )
    sides = _sides(own, marks, counts, cells, chain, table, guesses)
    texts = cells["remarks"].fill_null("").to_list() if "remarks" in cells else []
    plain_signs = sides.words is _BY_SIGN
    clues = Clues(
        sides.signs * counts,
        texts,
        marks,
        _SIGNS.get(table.spending or "", 0) * plain_signs,
        sides.written,
        _SIGNS.get(guesses.remembered.spending or "", 0) * bool(sides.words),
        sides.balance,
    )
    sign = _spending_side(clues, sides, guesses)
    if not (sides.signs[counts] * sign < 0).any() and len(value) <= DESCRIBED_ROWS:
        _doubt_refunds(clues, guesses)
    return value.abs() * choose(marker != 0, marker, pl.Series(sides.signs * sign))


def _sides(
    own: NDArray[Any],
    marks: NDArray[Any],
    counts: NDArray[Any],
    cells: Mapping[str, pl.Series],
    chain: Chain | None,
    table: Sheet,
    guesses: Guesses,
) -> _Sides:
    one_sign = np.ptp(own[counts]) == 0
    direction = cells.get("direction")
    if chain and chain.holds and chain.signs is not None:
        words = {1: "purchases raise the balance", -1: "purchases lower the balance"}
        return _Sides(_sides_by_balance(chain.signs, counts, cells, guesses), words, balance=-1)
    back, rest = own[counts & (marks == -1)], own[counts & (marks != -1)]
    usual = np.sign(rest.sum(dtype=np.int64)) if len(rest) else 1
    # The marks matter where the rows that they call money back have the sign of the others.
    # In a format that lays down the sign, they do not overrule amounts that have it.
    needed = len(back) and np.sign(back.sum(dtype=np.int64)) == usual != _SIGNS.get(table.spending or "")
    if direction is not None and needed:
        guesses.warnings.append(
            f'"{direction.name}" marks {counted(len(back), "row")} as money back, not spending (--map direction= '
            "leaves the marks out)."
        )
        return _Sides(np.where(marks == -1, -1, 1) * own * usual, {})
    if direction is not None and one_sign and not table.spending and not (marks[counts] != 0).all():
        values = direction.filter(pl.Series(counts)).fill_null("").unique().sort()
        chosen = "direction" in {*guesses.options.mapping, *guesses.remembered.mapping, *guesses.settled}
        if len(values) == 2 and (chosen or not marks.any()):
            words = {
                side: f"{quoted(text)} marks purchases" for side, text in zip((1, -1), values, strict=True)
            }
            return _Sides(np.where((direction.fill_null("") == values[0]).to_numpy(), 1, -1), words)
    plus = cells["amount"].str.contains(r"^[^\d\-(]*\+|\+$").fill_null(False).to_numpy() & counts
    if one_sign and plus.any() and not plus[counts].all():
        words = {1: "purchases have a plus", -1: "purchases have no plus"}
        return _Sides(np.where(plus, 1, -1), words, written=-1)
    return _Sides(
        own, _BY_SIGN, -int(plus.any() and not one_sign), -chain.sign if chain and chain.holds else 0
    )


def _sides_by_balance(
    moves: NDArray[Any], counts: NDArray[Any], cells: Mapping[str, pl.Series], guesses: Guesses
) -> NDArray[Any]:
    """The oldest row has no balance before it. It goes with the rows of its type or text, or else with most."""
    sides = pl.Series(moves).fill_nan(None)
    for field in ("direction", "merchant"):
        if field in cells:
            rows = pl.DataFrame({"side": sides, "kind": cells[field]})
            alike = rows.select(pl.col("side").mean().over("kind")).to_series()
            sides = sides.fill_null(choose(alike.abs() == 1, alike))
    usual = 1 if np.nansum(moves) > 0 else -1
    if len(unknown := np.flatnonzero(sides.is_null().to_numpy() & counts)):
        texts = cells["remarks"].fill_null("") if "remarks" in cells else pl.Series([], dtype=pl.String)
        spoken = np.zeros(len(moves), np.int8)
        spoken[: len(texts)] = spoken_directions(texts.to_list())
        sides = sides.fill_null(pl.Series(np.where(spoken == -1, -usual, usual)))
        guesses.warnings.append(
            f"The amounts have no signs, so the balance gave them. For {counted(len(unknown), 'row')} it could not, "
            "and the description or the commoner sign was followed."
        )
    return sides.fill_null(usual).to_numpy().astype(np.int8)


def _spending_side(clues: Clues, sides: _Sides, guesses: Guesses) -> int:
    verdict = weigh_signs(clues)
    if not sides.words and verdict.sign >= 0:
        return 1
    words = sides.words or {1: "the marks are right", -1: "the marks are the wrong way round"}
    signs, rows = clues.signs, int(np.count_nonzero(clues.signs))
    sign = _SIGNS.get(guesses.options.spending or "") or verdict.sign
    if not sign:
        text = (
            f"Of {counted(rows, 'amount')}, {(signs < 0).sum():,} are negative, and nothing shows which sign "
            "spending has."
            if words is _BY_SIGN
            else "Some rows are money out and some money in, and nothing shows which are which."
        )
        sign = _SIGNS[
            guesses.ask(Question("spending", text, {name: words[side] for name, side in _SIGNS.items()}))
        ]
    spending, other = ("positive", "negative")[::sign]
    one_sided = abs(signs.sum(dtype=np.int64)) == rows and sign * signs.sum(dtype=np.int64) > 0
    if (
        verdict.sign
        and not verdict.sure
        and not guesses.options.spending
        and not (one_sided and sign == 1 and sides.balance >= 0)
    ):
        clear = (one_sided and sign * sides.balance >= 0) or (
            rows >= _MANY_ROWS and (signs == sign).sum() >= _OVERWHELMING * rows
        )
        (guesses.notes if clear else guesses.warnings).append(
            f"It was assumed that {words[sign]}, {verdict.ground} (--spending {other} turns that round)."
        )
    elif sign == -1 and words is _BY_SIGN:
        guesses.notes.append("Spending is negative in this file, and is stored as positive.")
    guesses.settled["spending"] = spending
    return sign


def _doubt_refunds(clues: Clues, guesses: Guesses) -> None:
    spoken = spoken_directions(clues.descriptions)
    back = np.flatnonzero((spoken == -1) & (clues.signs[: len(spoken)] != 0))
    if len(back):
        guesses.warnings.append(
            f"No amount is marked as money back, yet the description speaks of it in {counted(len(back), 'row')}. "
            "All were taken for spending (--map direction=COLUMN names a column that marks money back)."
        )
