"""A running balance is the column whose differences are the amounts."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

Numbers = NDArray[np.float64]
"""A column of money, with NaN where a cell is empty."""
CLOSE = 0.0051
"""Two sums of money that differ by less are the same."""
_MOSTLY = 0.6


@dataclass(frozen=True)
class Chain:
    """How well a balance follows from the amounts."""

    steps: int
    """How many changes of the balance could be checked."""
    breaks: NDArray[Any]
    """The positions of the rows at which the change is not the amount."""
    sign: int = 1
    """1 if a positive amount raises the balance, and -1 if it lowers it."""
    signs: Numbers | None = None
    """Where the amounts have no signs of their own: for each row, the way the balance moved, or NaN."""

    @property
    def matched(self) -> int:
        return self.steps - len(self.breaks)

    @property
    def holds(self) -> bool:
        return self.matched > 0 and self.matched >= _MOSTLY * self.steps


def follow(
    balance: Numbers, amounts: Numbers, accounts: NDArray[Any] | None = None, signed: bool = False
) -> Chain:
    """The best of the ways to read a balance: oldest or newest row first, for each account or for all together.

    A balance may be given on some rows only, such as the last of each day. Unless the amounts are known to be
    `signed`, positive ones may move it either way.
    """
    orders = [(np.arange(len(balance)), np.zeros(len(balance), np.int8))]
    if accounts is not None:
        orders.append((np.argsort(accounts, kind="stable"), accounts))
    chains = [
        chain
        for order, groups in orders
        for backwards in (False, True)
        for chain in _chains(balance, amounts, order[::-1] if backwards else order, groups)
        if not signed or chain.signs is None
    ]
    best = max(chains, key=lambda chain: (chain.matched, -len(chain.breaks)))
    return _in_any_order(balance, amounts, best, 1 if accounts is None else len(np.unique(accounts)))


def _chains(balance: Numbers, amounts: Numbers, order: NDArray[Any], groups: NDArray[Any]) -> list[Chain]:
    given = ~np.isnan(balance[order])
    rows = order[given]
    moved, paid = np.diff(balance[rows]), np.diff(np.nancumsum(amounts[order])[given])
    telling = (groups[rows[1:]] == groups[rows[:-1]]) & ((np.abs(moved) > CLOSE) | (np.abs(paid) > CLOSE))
    rows, moved, paid = rows[1:][telling], moved[telling], paid[telling]
    chains = [Chain(len(rows), rows[np.abs(moved - sign * paid) > CLOSE], sign) for sign in (1, -1)]
    if not (amounts < 0).any():
        fits = np.abs(np.abs(moved) - paid) <= CLOSE
        signs = np.full(len(balance), np.nan)
        signs[rows[fits]] = np.sign(moved[fits])
        chains.append(Chain(len(rows), rows[~fits], 1, signs))
    return chains


def _in_any_order(balance: Numbers, amounts: Numbers, best: Chain, accounts: int) -> Chain:
    """Rows may be sorted by something else. Each balance less its amount is then some other row's balance."""
    rows = np.flatnonzero(~np.isnan(balance) & (np.nan_to_num(amounts) != 0))
    # Among a few round numbers, such matches come by chance.
    if not len(best.breaks) or len(rows) < 3 or len(np.unique(balance[rows])) < 0.9 * len(rows):
        return best
    known = np.round(balance[~np.isnan(balance)], 3)
    for sign in (1, -1):
        before = np.round(balance[rows] - sign * amounts[rows], 3)
        # A column that only repeats the amounts has the same balance before every row.
        if len(np.unique(before)) < 0.9 * len(rows):
            continue
        loose = rows[~np.isin(before, known)]
        if len(rows) - len(loose) > best.matched + (not best.holds):
            breaks = (
                loose[:0] if len(loose) <= accounts else loose[np.isin(loose, best.breaks)][accounts - 1 :]
            )
            best = Chain(len(rows) - len(loose) + len(breaks), breaks, sign)
    return best
