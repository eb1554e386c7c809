"""How many chargebacks are still to come, from how the earlier ones arrived.

It is a Bayesian chain ladder. A payment of month m is charged back after a delay in band j at the rate
level[m] × pattern[j], and the counts are Poisson. Months' levels share a gamma prior whose spread is learned, so a
young month leans on the others. Gibbs sampling gives the draws. Where the counts scatter more than Poisson's, as when
reports come in bursts, they are given less weight, as in the actuaries' over-dispersed Poisson model.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from fraudlab.domain.transactions import Array

BANDS = np.array([0, 7, 14, 21, 28, 35, 42, 49, 56, 70, 84, 98, 112, 126, 154, 182, 240, 365, 540])
"""The edges of the bands of delay, in days. A later chargeback is counted, but none is forecast."""
USUAL_DELAY, USUAL_SPREAD = 45, 0.8
"""The median and the spread of the delay where a file says little. They matter at ages that it has not reached."""
GUESS_WEIGHT = 0.5
"""What a lognormal curve through the delays counts for in each band, in chargebacks."""
INTERVAL = 0.05, 0.95

_LIKENESS = np.geomspace(1, 300, 12)
"""The shapes that the months' prior may have: from levels that differ by their own size, to ones within 6%."""
_DRAWS, _WARM_UP, _DRAWS_FOR_GROUPS, _CELLS_AT_ONCE = 1000, 100, 200, 10_000


class Remaining(NamedTuple):
    """The chargebacks to come in each cohort: the mean, and the ends of the 90% interval."""

    mean: Array
    low: Array
    high: Array


@dataclass(frozen=True, eq=False)
class Forecast:
    """Each array has a row for each draw."""

    seen: Array
    """For each month, the chargebacks a payment that should have come by now."""
    unseen: Array
    likeness: Array
    dispersion: float

    def remaining(self, payments: Array) -> Remaining:
        """For each whole month."""
        return self._counted(self.unseen * payments, np.random.default_rng(0))

    def remaining_in_groups(self, group: Array, month: Array, payments: Array, arrived: Array) -> Remaining:
        """For each cell of a group and a month. A group has a level of its own, and the whole file's delays."""
        random, every = np.random.default_rng(0), _DRAWS // _DRAWS_FOR_GROUPS
        seen, unseen, likeness = (each[::every] for each in (self.seen, self.unseen, self.likeness[:, None]))
        weight, arrived = payments / self.dispersion, arrived / self.dispersion
        in_group, due = (
            np.bincount(group, each)[group] for each in (arrived, weight * seen.mean(axis=0)[month])
        )
        parts = []
        for start in range(0, len(group), _CELLS_AT_ONCE):
            at = slice(start, start + _CELLS_AT_ONCE)
            level = random.gamma(1 + in_group[at], 1 / (1 + due[at]), (len(seen), len(due[at])))
            level *= random.gamma(
                likeness + arrived[at], 1 / (likeness + level * weight[at] * seen[:, month[at]])
            )
            parts.append(self._counted(level * payments[at] * unseen[:, month[at]], random))
        return Remaining(*map(np.concatenate, zip(*parts, strict=True)))

    def _counted(self, rates: Array, random: np.random.Generator) -> Remaining:
        if self.dispersion > 1:
            rates = random.gamma(rates / (self.dispersion - 1), self.dispersion - 1)
        low, high = np.quantile(random.poisson(rates), INTERVAL, axis=0, method="nearest")
        return Remaining(rates.mean(axis=0).clip(low, high), low, high)


def forecast(
    payments: Array, month_of_day: Array, age_of_day: Array, paid_on: Array, delay: Array
) -> Forecast:
    """The first three describe each day that has payments. The last two give each dated chargeback's day, as a
    place among those, and its delay. Ages and delays are in days. It needs at least one chargeback.
    """
    from scipy.special import gammaln

    months, bands = int(month_of_day.max()) + 1, len(BANDS) - 1
    exposure, counts = np.zeros((months, bands)), np.zeros((months, bands))
    observed = ((age_of_day[:, None] + 1 - BANDS[:-1]) / np.diff(BANDS)).clip(0, 1)
    np.add.at(exposure, month_of_day, payments[:, None] * observed)
    np.add.at(counts, (month_of_day[paid_on], np.searchsorted(BANDS[1:-1], delay, "right")), 1)
    dispersion = _dispersion(counts, exposure)
    by_month, by_band, weight = (
        counts.sum(axis=1) / dispersion,
        counts.sum(axis=0) / dispersion,
        exposure / dispersion,
    )
    guess = _lognormal_pattern(by_band, weight.sum(axis=0))
    random, level, shapes = np.random.default_rng(0), np.ones(months), _LIKENESS[:, None]
    constant = (gammaln(shapes + by_month) - gammaln(shapes) + shapes * np.log(shapes)).sum(axis=1)
    whole = np.maximum(np.bincount(month_of_day, payments), 1)
    seen, unseen, likeness = np.zeros((_DRAWS, months)), np.zeros((_DRAWS, months)), np.zeros(_DRAWS)
    for draw in range(-_WARM_UP, _DRAWS):
        pattern = random.gamma(GUESS_WEIGHT + by_band, 1 / (GUESS_WEIGHT / guess + level @ weight))
        due = weight @ pattern
        fit = constant - ((shapes + by_month) * np.log(shapes + due)).sum(axis=1)
        shape = _LIKENESS[np.argmax(fit + random.gumbel(size=len(fit)))]
        level = random.gamma(shape + by_month, 1 / (shape + due))
        if draw >= 0:
            come = exposure @ pattern / whole
            seen[draw], unseen[draw], likeness[draw] = (
                level * come,
                level * (pattern.sum() - come).clip(0),
                shape,
            )
    return Forecast(seen, unseen, likeness, dispersion)


def _lognormal_pattern(counts: Array, exposure: Array) -> Array:
    """The chargebacks a payment in each band, averaged over lognormal delays by how well each fits."""
    from scipy.special import ndtr

    # These are the distances from the usual median and spread, in standard deviations of a prior on their logarithms.
    by_median, by_spread = (each.reshape(-1, 1) for each in np.meshgrid(*[np.linspace(-3, 3, 41)] * 2))
    median, spread = USUAL_DELAY * np.exp(by_median / 2), USUAL_SPREAD * np.exp(by_spread / 3)
    shares = np.diff(ndtr(np.log(BANDS[1:] / median) / spread), axis=1, prepend=0).clip(1e-6)
    patterns = shares * counts.sum() / (shares @ exposure)[:, None]
    fit = np.log(patterns) @ counts - (by_median**2 + by_spread**2).ravel() / 2
    return np.average(patterns, axis=0, weights=np.exp(fit - fit.max()))


def _dispersion(counts: Array, exposure: Array) -> float:
    """Pearson's, around the plain chain ladder, over the cells in which at least one chargeback is due."""
    level = np.ones(len(counts))
    for _ in range(50):
        pattern = counts.sum(axis=0) / np.maximum(level @ exposure, 1e-12)
        level = counts.sum(axis=1) / np.maximum(exposure @ pattern, 1e-12)
    fitted = level[:, None] * pattern * exposure
    telling = fitted >= 1
    freedom = telling.sum() - telling.any(axis=0).sum() - telling.any(axis=1).sum() + 1
    if freedom < 3:
        return 1.0
    return max(float(((counts - fitted)[telling] ** 2 / fitted[telling]).sum() / freedom), 1.0)
