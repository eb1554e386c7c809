"""Which cases to work first, and which of a day's cases there may be no time for."""

import numpy as np

from fraudlab.domain.clock import DAY
from fraudlab.domain.costs import Costs
from fraudlab.domain.exchange import Exchange
from fraudlab.domain.transactions import Array
from fraudlab.engine.decisions import Decisions


def has_probability(decisions: Decisions, positions: Array) -> bool:
    """Whether the priority of cases on these payments is an expected loss, and so an amount of money."""
    payments = positions[decisions.rows.amount[positions] >= 0]
    return bool(len(payments)) and not np.isnan(decisions.values["probability"][payments]).any()


def priorities(decisions: Decisions, positions: Array, case_of_position: Array, cases: int) -> Array:
    """For each case, the sum over its payments of the chance of fraud times what stopping that fraud would save.

    Where any payment has no probability, the risk stands in for all, so that the cases still compare. A refund counts
    with its size, a declined attempt with the fee alone, and an amount that has no exchange rate with the median one.
    """
    rows, values = decisions.rows, decisions.values
    chance = np.nan_to_num(values["risk"][positions])
    if has_probability(decisions, positions):
        chance = np.where(rows.amount[positions] < 0, chance, values["probability"][positions])
    at_stake = np.where(rows.declined[positions] == 1, 0, np.abs(rows.amount[positions]))
    amounts = Exchange.of(rows, decisions.settings).converted(rows, positions, at_stake)
    if (unknown := np.isnan(amounts)).any():
        amounts = np.where(unknown, 0 if unknown.all() else np.nanmedian(amounts), amounts)
    return np.bincount(case_of_position, chance * Costs.of(decisions.settings).saved(amounts), cases)


def beyond_capacity(start: Array, priority: Array, counted: Array, a_day: float) -> Array:
    """True for the `counted` cases that rank below the first `a_day` of the day on which they start."""
    beyond = np.zeros(len(start), bool)
    if a_day:
        order = np.lexsort((-priority, start // DAY))
        order = order[counted[order]]
        day = start[order] // DAY
        beyond[order] = np.arange(len(order)) - np.searchsorted(day, day) >= np.ceil(a_day)
    return beyond
