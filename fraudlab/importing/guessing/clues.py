"""Weighing the clues to which of a file's two kinds of row is spending. Each clue is wrong in some bank's files."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from fraudlab.domain.words import counted
from fraudlab.importing.words import holds_phrase

_CLEAR_MAJORITY = 0.6
"""With no other clue, spending is the side that has at least this share of the rows."""
# The weights of the clues. Two of the middling ones together outweigh any other.
_MARKED, _DESCRIBED, _LAID_DOWN, _WRITTEN, _COUNTED, _REMEMBERED, _BALANCE = 3.5, 4.5, 2.4, 2.5, 2.5, 1.5, 0.7
_SURE = 2.0


@dataclass(frozen=True)
class Clues:
    """Each whole number is 1 if it says that the positive side is spending, -1 the negative side, and 0 neither."""

    signs: NDArray[Any]
    """The side of each row, or 0."""
    descriptions: Sequence[str] = ()
    """Of the first rows."""
    marks: NDArray[Any] | None = None
    """1 where a row's type says debit, and -1 where it says credit."""
    laid_down: int = 0
    """By the file's format."""
    written: int = 0
    """A minus is for money out, and a plus that is written out is for money in."""
    remembered: int = 0
    balance: int = 0
    """Spending lowers most balances, though it raises what is owed on a card."""


class SpendingSide(NamedTuple):
    sign: int
    """The side that is spending, or 0 if the clues leave it open."""
    sure: bool
    ground: str
    """What an unsure choice rests on."""


def weigh_signs(clues: Clues) -> SpendingSide:
    signs = clues.signs
    rows = int(np.count_nonzero(signs))
    lean = signs.sum() / max(rows, 1)
    spoken = spoken_directions(clues.descriptions)
    told = [
        _DESCRIBED * _described(signs[: len(spoken)], spoken, lean),
        0 if clues.marks is None else _MARKED * _marked(signs, clues.marks),
        _LAID_DOWN * clues.laid_down,
        _WRITTEN * clues.written,
    ]
    count = _COUNTED * lean * rows / (rows + 2)
    if not any((*told, clues.remembered, clues.balance)) and abs(lean) < 2 * _CLEAR_MAJORITY - 1 - 1e-9:
        return SpendingSide(0, False, "")
    total = sum(told) + count + _REMEMBERED * clues.remembered + _BALANCE * clues.balance
    sign = int(np.sign(total))
    if min(sign * weight for weight in told) <= -_SURE or sign * sum(told) <= -1:
        return SpendingSide(sign * (abs(total) >= 1), False, "though the file's own clues disagree")
    if sign * sum(told) >= _SURE and sign * total >= 1:
        return SpendingSide(sign, True, "")
    if sign == clues.remembered and sign * lean <= 0:
        return SpendingSide(sign, False, "as before for this layout")
    if sign * lean <= 0:
        return SpendingSide(
            sign, False, "as spending lowers most balances" if sign == clues.balance else "on little evidence"
        )
    return SpendingSide(
        sign, sign == clues.remembered, f"since that fits {(signs == sign).sum():,} of {counted(rows, 'row')}"
    )


def _marked(signs: NDArray[Any], marks: NDArray[Any]) -> float:
    """From -1 to 1: how far the rows' types agree that the positive side is spending."""
    votes = (signs * marks)[(signs != 0) & (marks != 0)].astype(np.int64)
    return float(votes.sum() / (len(votes) + 0.3))


def _described(signs: NDArray[Any], spoken: NDArray[Any], lean: float) -> float:
    """From -1 to 1, by how much more often one side's descriptions speak of purchases and the other's of refunds.

    A firm pays salaries and refunds too, so against the count of the signs it takes many such rows.
    """
    positive, negative = (spoken[signs == side].mean() if (signs == side).any() else 0 for side in (1, -1))
    difference, words = float(positive - negative), np.count_nonzero(spoken[signs != 0])
    strength = abs(difference) ** 1.5 if difference * lean < 0 else 2 * abs(difference)
    return float(np.sign(difference) * min(strength, 1) * words / (words + 1))


def spoken_directions(descriptions: Sequence[str]) -> NDArray[np.int8]:
    """-1 where a description speaks of money coming back, 1 where of a purchase, and 0 where of neither."""
    said = {
        text: -1 if holds_phrase(text, "money_back") else int(holds_phrase(text, "money_out"))
        for text in set(descriptions)
    }
    return np.array([said[text] for text in descriptions], np.int8)
