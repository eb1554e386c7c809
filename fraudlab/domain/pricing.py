"""Costs and the reporting currency together: what a set of stopped payments earns, in numbers and in words."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from fraudlab.domain.clock import days_words, start_of_day
from fraudlab.domain.costs import Costs, Earnings
from fraudlab.domain.exchange import Exchange, no_rate_words
from fraudlab.domain.money import money_words
from fraudlab.domain.transactions import Array, Transactions

SUMS = {
    "fraud_stopped": "fraud stopped",
    "fraud_missed": "fraud missed",
    "good_refused": "good sales refused",
}
"""The three sums of `Earnings`, and their names for people."""


@dataclass(frozen=True)
class Pricing:
    costs: Costs
    exchange: Exchange

    @classmethod
    def of(cls, rows: Transactions, settings: Mapping[str, Any]) -> Self:
        """`rows` are all of the workspace's."""
        return cls(Costs.of(settings), Exchange.of(rows, settings))

    @property
    def currency(self) -> str:
        return self.exchange.currency

    def earnings(self, stopped: Array, missed: Array, refused: Array) -> Earnings:
        """From what three sets of payments spent, as `Exchange.spent` gives it."""
        sums = (float(np.nansum(each)) for each in (stopped, missed, refused, stopped != 0))
        return Earnings(self.costs, self.currency, *sums)

    def expected(self, spent: Array, alerted: Array, probability: Array) -> Earnings:
        """For payments with no label: each counts as fraud by its probability, and as good for the rest."""
        fraud = spent * probability
        parts = fraud[alerted], fraud[~alerted], (spent - fraud)[alerted], probability[alerted & (spent != 0)]
        return Earnings(self.costs, self.currency, *(float(np.nansum(each, dtype=float)) for each in parts))

    def cautions(self, rows: Transactions, sums: Mapping[str, Array], several_days: bool = True) -> list[str]:
        """Says where one card or one day makes most of a sum, and what has no rate.

        `sums` gives the positions of the payments behind each of some of the `SUMS`.
        """
        said = []
        for name, at in sums.items():
            spent = np.nan_to_num(self.exchange.spent(rows, at))
            if card := _most_of(spent, rows.card[at]):
                said.append(f"One card makes {card[1]:.0%} of the {SUMS[name]}.")
            elif several_days and (day := _most_of(spent, start_of_day(rows.time[at]))):
                said.append(f"One day, {days_words(day[0], day[0])}, makes {day[1]:.0%} of the {SUMS[name]}.")
        apart = no_rate_words(self.exchange.without_rate(rows, np.concatenate(list(sums.values()))))
        return [*said, apart] if apart else said

    @property
    def words(self) -> str:
        fee, review = (
            money_words(each, self.currency, ",.2f") for each in (self.costs.fee, self.costs.review)
        )
        return (
            f"a margin of {100 * self.costs.margin:.4g}%, a fee of {fee} a chargeback and {review} a review"
        )


def earnings_words(earned: Earnings) -> str:
    """£300 of fraud stopped, £400 of good sales refused, net £190 if blocked"""
    stopped, refused, net = map(
        earned.words, (earned.fraud_stopped, earned.good_refused, earned.net_if_blocked)
    )
    return f"{stopped} of fraud stopped, {refused} of good sales refused, net {net} if blocked"


def _most_of(amounts: Array, groups: Array) -> tuple[int, float] | None:
    """The group that has over half of the total, and its share."""
    if not amounts.any():
        return None
    names, codes = np.unique(groups, return_inverse=True)
    totals = np.bincount(codes, amounts)
    share = float(totals.max() / totals.sum())
    return (int(names[totals.argmax()]), share) if share > 0.5 else None
