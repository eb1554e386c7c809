"""The risk threshold that each payment meets, where the settings hold the alerts to a rate."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from fraudlab.detectors.contract import Use
from fraudlab.detectors.runs import run_starts
from fraudlab.domain.clock import DAY, NEVER
from fraudlab.domain.settings import Settings
from fraudlab.domain.transactions import Array, Transactions, is_absent
from fraudlab.engine.model import Model
from fraudlab.engine.registry import RISK
from fraudlab.risk.detector import DAILY, SHARE, THRESHOLD
from fraudlab.risk.pacing import paced

MET = "risk_threshold"
"""Its name among the measures. It is NaN at a row that meets the threshold as it was set."""

_ROW_BITS = 29
_EVERYDAY_DAYS, _EVERYDAY_PART = 3, 0.5
"""An alarm comes on top of a preset's budget until it has sounded on so many days, and taken this part of it."""


@dataclass(frozen=True, eq=False)
class _Course:
    """One training's stretch of time, and the threshold from each moment of it on."""

    after: int
    through: int
    moments: Array
    thresholds: Array
    exempt: dict[str, int]
    """For each alarm, the time before which it comes on top of the budget."""


@dataclass(frozen=True, eq=False)
class Steering:
    """It holds the whole portfolio. So one card's rows, and a tried payment, meet the threshold of their moment."""

    rows: Transactions
    evidence: Mapping[str, Array]
    model: Model
    _kept: dict[object, _Course] = field(default_factory=dict, init=False)

    def met_by(self, rows: Transactions, evidence: Mapping[str, Array], settings: Settings) -> Array | None:
        """`MET` for these rows, or None if nothing is steered."""
        met = None
        for through, training in [*self.model.handovers, (NEVER - 1, self.model)]:
            then = settings.at(through)
            aim = then[THRESHOLD.key], then[SHARE.key], then[DAILY.key]
            # An opening model has taken its thresholds from the very rows that it judges.
            if not any(aim[1:]) or training.opening or is_absent(self.evidence[RISK.name]):
                continue
            if (course := self._kept.get((through, aim))) is None:
                course = self._kept[through, aim] = self._course(training, through, *aim)
            at = np.flatnonzero((rows.time > course.after) & (rows.time <= course.through))
            at = at[~_on_top(course.exempt, rows, evidence, at)]
            met = np.full(len(rows), np.nan, np.float64) if met is None else met
            met[at] = course.thresholds[np.searchsorted(course.moments, _moments(rows, at), "right")]
        return met

    def _course(self, training: Model, through: int, threshold: float, share: float, daily: float) -> _Course:
        rows, after = self.rows, training.learned_until
        exempt = {} if daily else self._everyday_from(share)
        at = self._arrivals[(self._times > after) & (self._times <= through)]
        if daily:
            time = rows.time[at]
            first = max(after + 1, time[0] // DAY * DAY) if len(at) else 0
            granted = daily * ((time - first) // DAY + 1)
            earned = np.where(rows.timed[at], daily * (time - first) / DAY, granted - daily / 2)
            earned, share = np.maximum.accumulate(earned), daily / max(training.payments_a_day, 1e-9)
        else:
            earned = granted = share * np.arange(1, len(at) + 1)
        own = training.left_to_the_risk(share) / share
        risk = np.where(_on_top(exempt, rows, self.evidence, at), 0, self.evidence[RISK.name][at])
        met = np.append(threshold, paced(risk, threshold, own * earned, own * granted))
        changes = np.flatnonzero(run_starts(met))
        met = np.where(met == threshold, np.nan, met)
        return _Course(after, through, _moments(rows, at[changes[1:] - 1]), met[changes], exempt)

    def _everyday_from(self, share: float) -> dict[str, int]:
        found = {}
        for alarm in (each.name for each in RISK.inputs(self.rows) if each.use is Use.ALARM):
            days, counts = np.unique(
                self._times[self.evidence[alarm][self._arrivals] >= 1] // DAY, return_counts=True
            )
            ends = (days + 1) * DAY
            everyday = np.cumsum(counts) > _EVERYDAY_PART * share * np.searchsorted(self._times, ends)
            everyday[: _EVERYDAY_DAYS - 1] = False
            found[alarm] = int(ends[everyday].min(initial=NEVER))
        return found

    @cached_property
    def _arrivals(self) -> Array:
        """The positions of the rows that have a risk."""
        at = np.flatnonzero(~np.isnan(self.evidence[RISK.name]))
        return at[np.argsort(_moments(self.rows, at))]

    @cached_property
    def _times(self) -> Array:
        return self.rows.time[self._arrivals]


def as_met(settings: Settings, met: Array) -> Settings:
    """The settings that hold at some rows, with the threshold that those meet in place of the one that was set."""
    return settings.with_value(THRESHOLD.key, np.where(np.isnan(met), settings[THRESHOLD.key], met)[()])


def _moments(rows: Transactions, at: Array) -> Array:
    """Numbers in the order of arrival. A tried payment, whose row number is negative, is the last of its second."""
    last = (1 << _ROW_BITS) - 1
    return (rows.time[at] << _ROW_BITS) + np.where(rows.row[at] < 0, last, np.minimum(rows.row[at], last))


def _on_top(exempt: Mapping[str, int], rows: Transactions, evidence: Mapping[str, Array], at: Array) -> Array:
    sounding = ((evidence[alarm][at] >= 1) & (rows.time[at] < until) for alarm, until in exempt.items())
    return np.any([np.zeros(len(at), bool), *sounding], axis=0)
