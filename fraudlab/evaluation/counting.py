"""What a set of alerts caught, missed and cost, by the trend paper's measures and a few more."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace

import numpy as np

from fraudlab.detectors.contract import Check, Scope
from fraudlab.domain.clock import NEVER
from fraudlab.domain.costs import Earnings
from fraudlab.domain.money import Money
from fraudlab.domain.settings import Settings
from fraudlab.domain.transactions import Array
from fraudlab.engine.decisions import Alerts
from fraudlab.evaluation.sample import Sample

MISS_COST = 100
"""What a fraud that is not stopped in time costs, in looks at an alerted payment."""

Flags = Mapping[Scope, Array]
"""For each scope, which of the sample's units are alerted."""


@dataclass(frozen=True)
class Counts:
    """A ratio is None where its denominator is zero, as all but the alert volumes are without labels."""

    payments: int
    days: int
    alerts: int
    """Alerted payments, days and periods."""
    frauds: int
    genuine: int
    true_positives: int
    """Frauds that an alert covers, however late."""
    false_positives: int
    """Genuine payments that an alert covers."""
    stopped: int
    """Frauds that were alerted themselves at once, or came after their episode's first alert."""
    episodes: int
    episodes_caught: int
    cards_hit: int
    cards_caught: int
    time_to_first_alert: float | None
    """Seconds from an episode's first fraud: the median over the caught episodes."""
    money_at_stake: Money
    money_lost: Money | None
    """What the frauds that were not stopped spent."""
    currency: str
    """That of most payments. Where money must be one number, it is the total in this currency."""
    earnings: Earnings
    """What the true and the false positives come to in the reporting currency."""

    @property
    def fraud_stopped(self) -> float | None:
        return self._if_labelled(self.earnings.fraud_stopped)

    @property
    def good_refused(self) -> float | None:
        return self._if_labelled(self.earnings.good_refused)

    @property
    def net_if_blocked(self) -> float | None:
        return self._if_labelled(self.earnings.net_if_blocked)

    def _if_labelled(self, amount: float) -> float | None:
        return round(amount, 4) if self.frauds or self.genuine else None

    @property
    def alerts_a_day(self) -> float:
        return self.alerts / self.days

    @property
    def alert_rate(self) -> float | None:
        return _ratio(self.alerts, self.payments)

    @property
    def tp_rate(self) -> float | None:
        return _ratio(self.true_positives, self.frauds)

    @property
    def false_alarm_rate(self) -> float | None:
        return _ratio(self.false_positives, self.genuine)

    @property
    def precision(self) -> float | None:
        return _ratio(self.true_positives, self.true_positives + self.false_positives)

    @property
    def timeliness(self) -> float | None:
        """The share of frauds not stopped in time. Lower is better."""
        return _ratio(self.frauds - self.stopped, self.frauds)

    @property
    def loss(self) -> float | None:
        cost = cost_of(self.stopped, self.false_positives, self.frauds)
        return _ratio(cost, self.genuine + MISS_COST * self.frauds)


def cost_of(stopped: int, false_positives: int, frauds: int) -> int:
    """The numerator of the loss."""
    return stopped + false_positives + MISS_COST * (frauds - stopped)


def count_checks(
    sample: Sample, checks: Iterable[Check], measures: Mapping[str, Array], settings: Settings
) -> Counts:
    """As if each of these checks raised an alert wherever it flags."""
    return count(sample, flags_of_checks(sample, checks, measures, settings))


def flags_of_checks(
    sample: Sample, checks: Iterable[Check], measures: Mapping[str, Array], settings: Settings
) -> Flags:
    flags: dict[Scope, Array] = {}
    for check in checks:
        judged = sample.judged(check.scope, measures[check.name])
        limits = settings.at(sample.units[check.scope].raised_at)
        flagged = check.flags(judged, limits)
        flags[check.scope] = flags[check.scope] | flagged if check.scope in flags else flagged
    return flags


def flags_of(sample: Sample, alerts: Alerts) -> Flags:
    flags = {}
    for scope in Scope:
        last, positions = sample.units[scope].last, alerts.position[alerts.scope == scope]
        if positions.size and last.size:
            at = np.minimum(np.searchsorted(last, positions), len(last) - 1)
            flags[scope] = np.zeros(len(last), bool)
            flags[scope][at[last[at] == positions]] = True
    return flags


def count_raised(sample: Sample, alerts: Alerts) -> Counts:
    """An alert on a refund costs a look even where refunds are no part of the sample."""
    counts = count(sample, flags_of(sample, alerts))
    others, false = (
        int(np.isin(alerts.position, refunds).sum())
        for refunds in (sample.refunds_left_out, sample.genuine_refunds_left_out)
    )
    return replace(counts, alerts=counts.alerts + others, false_positives=counts.false_positives + false)


def covered_by(sample: Sample, flags: Flags) -> Array:
    """True at the sample's payments that a flag covers."""
    covered = np.zeros(len(sample), bool)
    for scope, flagged in flags.items():
        covered |= sample.units[scope].spread(flagged)
    return covered


def count(sample: Sample, flags: Flags) -> Counts:
    covered = covered_by(sample, flags)
    alerted_at = np.full(len(sample.frauds), NEVER)
    for scope, flagged in flags.items():
        alerted_at = np.minimum(alerted_at, alert_times(sample, scope, flagged[sample.units[scope].of_fraud]))
    first = np.minimum.reduceat(alerted_at, sample.episode_starts)
    delays = (first - sample.fraud_time[sample.episode_starts])[first < NEVER]
    stopped = stopped_frauds(sample, alerted_at)
    return Counts(
        payments=len(sample),
        days=sample.days,
        alerts=sum(int(np.count_nonzero(flagged)) for flagged in flags.values()),
        frauds=len(sample.frauds),
        genuine=sample.genuine,
        true_positives=int((alerted_at < NEVER).sum()),
        false_positives=int(np.count_nonzero(covered & sample.is_genuine)),
        stopped=int(stopped.sum()),
        episodes=len(first),
        episodes_caught=len(delays),
        cards_hit=len(np.unique(sample.fraud_card)),
        cards_caught=len(np.unique(sample.fraud_card[alerted_at < NEVER])),
        time_to_first_alert=float(np.median(delays)) if delays.size else None,
        money_at_stake=sample.money_of(slice(None)),
        money_lost=sample.money_of(~stopped) if stopped.size else None,
        currency=sample.currency,
        earnings=sample.earnings(covered),
    )


def alert_times(sample: Sample, scope: Scope, flagged: Array) -> Array:
    """When the alert on each fraud's unit is raised, given whether that unit is flagged."""
    units = sample.units[scope]
    return np.where(flagged, units.raised_at[units.of_fraud], NEVER)


def stopped_frauds(sample: Sample, alerted_at: Array) -> Array:
    """An episode's first alert blocks the card, and with it every fraud from then on."""
    first = np.minimum.reduceat(alerted_at, sample.episode_starts)[sample.episode]
    # With dates only, a day's payments share one time, and only their order tells which came first.
    order = np.arange(len(alerted_at))
    at_once = np.where(alerted_at == sample.fraud_time, order, len(order))
    return (first < sample.fraud_time) | (
        order >= np.minimum.reduceat(at_once, sample.episode_starts)[sample.episode]
    )


def _ratio(part: float, whole: float) -> float | None:
    return part / whole if whole else None
