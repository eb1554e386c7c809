"""Which training payments the risk learns from, and which it is calibrated on."""

from dataclasses import dataclass
from itertools import accumulate

import numpy as np

from fraudlab.detectors.runs import first_of_run, run_starts
from fraudlab.domain.batches import batches_of, count_where, joined, time_quantile
from fraudlab.domain.clock import DAY
from fraudlab.domain.labels import Outcomes, report_delays
from fraudlab.domain.transactions import Array, Transactions
from fraudlab.risk.sampling import lots, scrambled

MOST_RECENT = 60_000
MOST_GENUINE = 50_000
_GENUINE_TO_A_FRAUD = 100
"""More genuine payments than this for each fraud teach little, unless that leaves fewer than `_PLENTY`."""
MOST_FRAUDS = 15_000
_PLENTY = 20_000


@dataclass(frozen=True)
class Examples:
    """Payments in the order of their draw, which no other card's rows and no later rows can change."""

    position: Array
    recent: Array
    """True for a fair sample of the last stretch of training, whatever the labels."""
    fraud: Array
    weight: Array
    """How many labelled payments each stands for; 0 if it is not one to learn from."""
    frauds: int
    genuine: int
    payments: int
    """The numbers in the whole of training, not only those drawn."""


def draw_examples(rows: Transactions, outcomes: Outcomes) -> Examples:
    until, delays = outcomes.until, report_delays(rows, outcomes.until)

    def tried(batch: Transactions) -> Array:
        return batch.attempts & (batch.time <= until)

    def is_genuine(batch: Transactions) -> Array:
        """Reports take weeks, so recent frauds are missing. Recent genuine payments are thinned out alike."""
        if not len(delays):
            return outcomes.is_genuine(batch)
        age, covered = until - batch.time, (batch.fraud >= 0) | bool(outcomes.presumed)
        pending = covered & batch.spending & (age < rows.label_delay) & (outcomes.labels(batch) < 0)
        matured = lots(batch) / 2.0**64 < np.searchsorted(delays, age, "right") / len(delays)
        return (outcomes.is_genuine(batch) | pending) & (matured | (batch.verdict == 0))

    payments = count_where(rows, tried)
    # The earlier half is left out because the profiles were still forming, but a small file needs more of its rows.
    formed = time_quantile(rows, 0.5 if payments > _PLENTY else 0.2, tried) if payments else 0
    latest = time_quantile(rows, 1, tried) if payments else 0
    formed = max(formed, min(latest, rows.usual_span[1]) - 365 * DAY)

    def is_recent(batch: Transactions) -> Array:
        return tried(batch) & (batch.time >= formed)

    kinds = outcomes.is_fraud, is_genuine, is_recent
    frauds, genuine, _ = totals = [count_where(rows, kind) for kind in kinds]
    most_genuine = min(max(_GENUINE_TO_A_FRAUD * frauds, _PLENTY), MOST_GENUINE)
    shares = np.array([MOST_FRAUDS, most_genuine, MOST_RECENT]) / np.maximum(totals, 1)

    def drawn(batch: Transactions, start: int) -> list[Array]:
        first, bits = first_of_run(run_starts(batch.card)), batch.amount.astype(float).view(np.int64)
        lot = scrambled(lots(batch)[first], np.arange(len(batch)) - first, batch.time, bits) / 2.0**64
        chosen = np.array([kind(batch) & (lot < share) for kind, share in zip(kinds, shares, strict=True)])
        at = np.flatnonzero(chosen.any(axis=0))
        return [start + at, lot[at], *chosen[:, at]]

    position, lot, *chosen = joined(
        map(drawn, batches_of(rows), accumulate(map(len, batches_of(rows)), initial=0))
    )
    order = np.argsort(lot, kind="stable")
    fraud, good, late = (each[order] for each in chosen)
    weight = fraud * frauds / max(fraud.sum(), 1) + good * genuine / max(good.sum(), 1)
    return Examples(position[order], late, fraud, weight, frauds, genuine, payments)
