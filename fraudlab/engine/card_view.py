"""One card as it stood at the cursor."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from fraudlab.detectors.contract import Detector
from fraudlab.domain.clock import DAY, NEVER, end_of_day, period_around, period_of
from fraudlab.domain.transactions import Array, Arrays, Transactions
from fraudlab.engine.decisions import Alerts, Decisions
from fraudlab.engine.profiles import profiles_of
from fraudlab.engine.profiles_in_force import profiles_in_force, training_of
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
        rows = self.decisions.rows
        return rows if self.arrived == len(rows) else rows[: self.arrived]

    @cached_property
    def alerts(self) -> Alerts:
        return self.raised(self.decisions.alerts)

    @cached_property
    def profile(self) -> Arrays:
        """What the training in force at the cursor fitted for the card, as a stack of one."""
        return self._trained(self.cursor.time)

    def week_profile(self, start: int) -> Arrays:
        """As `profile`, for the period that starts then: it keeps the one that judged its first payment."""
        rows, end = self.decisions.rows, period_around(start)[1]
        return self._trained(int(rows.time[rows.spending & (rows.time >= start)].min(initial=end)))

    def week_classes(self, starts: Array) -> Array:
        """The trend class of the periods that start then, each by its `week_profile`, but by none after the cursor."""
        scored, rows = self.decisions.scored, self.decisions.rows
        period, _, last_day = period_of(starts // DAY)
        paid = np.append(rows.time[rows.spending], NEVER)
        times = np.minimum(paid[np.searchsorted(paid, starts)], end_of_day(last_day * DAY))
        times = np.where(starts <= self.cursor.time, times, self.cursor.time)
        trainings, classes = training_of(times, scored.context), np.zeros(len(starts), np.int8)
        for training in np.unique(trainings):
            own = trainings == training
            classes[own] = self._trained(int(times[own][0]))["trend_classes"][0, period[own]]
        return classes

    def profiles_judging(self, detector: Detector, positions: Array) -> Arrays:
        """The detector's profile for each of these payments, stacked. A new card's changes as it forms."""
        scored = self.decisions.scored
        judged = detector.judges.among(scored.rows)
        stacks, entries = profiles_in_force(detector, scored.seen[judged], scored.context)
        chosen = entries[np.cumsum(judged)[positions] - 1]
        return {name: stack[chosen] for name, stack in stacks.items()}

    def _trained(self, time: int) -> Arrays:
        scored = self.decisions.scored
        training = int(training_of(np.array(time), scored.context))
        if (key := ("profile", training)) not in scored.notes:
            scored.notes[key] = profiles_of(scored.trained_profiles[training], np.array([self.card]))
        return scored.notes[key]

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
