"""What a decision is worth: a business's three costs, and the net of the payments that it stops."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, Self

from fraudlab.domain.money import money_words
from fraudlab.domain.settings import Setting

MARGIN = Setting(
    "costs.margin",
    "Margin on a good payment",
    0.3,
    "The share of a good payment that you keep, and so lose by refusing it.",
    step=0.001,
    unit="%",
    in_presets=False,
)
FEE = Setting(
    "costs.fee",
    "Fee for a chargeback",
    15.0,
    "What a fraud costs beyond its amount, in the reporting currency.",
    high=1e9,
    in_presets=False,
)
REVIEW = Setting(
    "costs.review",
    "Cost of a review",
    3.0,
    "What it costs to look at one case, in the reporting currency.",
    high=1e9,
    in_presets=False,
)
COST_SETTINGS = (MARGIN, FEE, REVIEW)


@dataclass(frozen=True)
class Costs:
    """The fee and the review are in the reporting currency. The methods take numbers or arrays.

    >>> round(Costs(margin=0.08, fee=15, review=3).break_even(26), 4)
    0.0507
    """

    margin: float = float(MARGIN.paper)
    fee: float = float(FEE.paper)
    review: float = float(REVIEW.paper)

    @classmethod
    def of(cls, settings: Mapping[str, Any]) -> Self:
        return cls(*(settings.get(each.key, each.paper) for each in COST_SETTINGS))

    @property
    def settings(self) -> dict[str, float]:
        return {MARGIN.key: self.margin, FEE.key: self.fee, REVIEW.key: self.review}

    def saved(self, amount: Any, frauds: Any = 1) -> Any:
        """What it saves to stop so many frauds of this total amount."""
        return (1 - self.margin) * amount + self.fee * frauds

    def net(self, fraud: Any, frauds: Any, good: Any) -> Any:
        """What it earns to block so many frauds of one total amount, along with good payments of another."""
        return self.saved(fraud, frauds) - self.margin * good

    def break_even(self, amount: Any) -> Any:
        """The probability of fraud from which it pays to block a payment."""
        return self.margin * amount / (amount + self.fee)


BUSINESSES = {"shop": Costs(), "acquirer": Costs(0.01, 20.0, 5.0), "issuer": Costs(0.015, 25.0, 5.0)}
"""Round guesses to start from, for a currency about as large as the dollar."""


@dataclass(frozen=True)
class Earnings:
    """What some alerts come to, in one currency. Declined attempts and refunds count for nothing.

    >>> earned = Earnings(Costs(0.2, 15, 5), "USD", fraud_stopped=300, fraud_missed=50, good_refused=400, fees=2)
    >>> earned.net_if_blocked, earned.net_if_reviewed(cases=2)
    (190.0, 260.0)
    """

    costs: Costs
    currency: str
    fraud_stopped: float = 0.0
    fraud_missed: float = 0.0
    good_refused: float = 0.0
    fees: float = 0
    """The number of frauds stopped, each of which spares a fee."""

    @property
    def net_if_blocked(self) -> float:
        return self.costs.net(self.fraud_stopped, self.fees, self.good_refused)

    def words(self, amount: float, style: str = ",.0f") -> str:
        """An amount in this currency."""
        return money_words(amount, self.currency, style)

    def net_if_reviewed(self, cases: int) -> float:
        """A review is taken to stop every fraud in its case, and to let every good payment through."""
        return self.costs.saved(self.fraud_stopped, self.fees) - self.costs.review * cases
