"""One card as it stood at the cursor."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from fraudlab.domain.transactions import Array, Arrays, Transactions
from fraudlab.engine.decisions import Alerts, Decisions
from fraudlab.engine.profiles import profiles_of
from fraudlab.engine.replay import Cursor


@dataclass(frozen=True, eq=False)
class CardView:
    """Positions here count from the card's first row. Adding `offset` gives a position among all rows."""

    card: int
    decisions: Decisions
    """For all of this card's rows, arrived or not."""
    offset: int
    arrived: int
    cursor: Cursor

    @cached_property
    def rows(self) -> Transactions:
        """Those that have arrived."""
        return self.decisions.rows[: self.arrived]

    @cached_property
    def alerts(self) -> Alerts:
        return self.raised(self.decisions.alerts)

    @cached_property
    def profile(self) -> Arrays:
        """A stack of one."""
        return profiles_of(self.decisions.scored.profiles, np.array([self.card]))

    @cached_property
    def riskiest(self) -> int | None:
        """The riskiest payment since training."""
        live = np.flatnonzero(self.decisions.scored.live[: self.arrived] & ~np.isnan(self.values("risk")))
        return int(live[self.values("risk")[live].argmax()]) if len(live) else None

    def values(self, name: str) -> Array:
        return self.decisions.values[name][: self.arrived]

    def raised(self, alerts: Alerts) -> Alerts:
        return alerts[(alerts.position < self.arrived) & (alerts.end <= self.cursor.time)]

    def payment_between(self, start: int, end: int) -> int | None:
        """The one most worth a look: the riskiest that is alerted, or else the riskiest."""
        first, last = np.searchsorted(self.rows.time, [start, end + 1])
        if first == last:
            return None
        interest = np.nan_to_num(self.values("risk")[first:last], nan=-1)
        return int(first + (interest + np.isin(np.arange(first, last), self.alerts.position)).argmax())
