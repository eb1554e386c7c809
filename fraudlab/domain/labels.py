"""Which payments count as fraud and which as genuine: the one definition for training, evaluation and tuning."""

from dataclasses import dataclass

import numpy as np

from fraudlab.domain.batches import batches_of, positions_where
from fraudlab.domain.clock import DAY, NEVER, date_words
from fraudlab.domain.fields import UNKNOWN
from fraudlab.domain.transactions import Array, Transactions, is_absent

GENUINE, UNKNOWN_OUTCOME = UNLABELLED = ("genuine", "unknown")
"""What a user may say that a payment with no label counts as."""
_FRAUDS_TO_A_GENUINE = 2
"""A file that names more frauds than this for each genuine payment is a list of frauds, and its blanks are genuine."""
LEAST_LABELS = 30
_LEAST_DATED = 10
"""A delay is measured only from so many dated reports."""
_LEAST_MARGIN = 30 * DAY


@dataclass(frozen=True)
class Outcomes:
    """The labels as they stood at `until`.

    A list of chargebacks names the frauds and few of the genuine payments. A payment that nobody reported is then
    presumed genuine, once it has had time to be disputed. `Transactions.unlabelled` overrules that guess.

    >>> rows = Transactions.build(time=np.arange(5) * 4 * DAY, amount=9, fraud=[-1, 1, -1, -1, -1])
    >>> Outcomes.of(rows).labels(rows).tolist()
    [0, 1, 0, -1, -1]
    """

    until: int
    presumed: tuple[int, int] | None
    """The first and the last time at which a payment with no label is taken as genuine."""

    @classmethod
    def of(cls, rows: Transactions, until: int = NEVER - 1) -> "Outcomes":
        """`rows` are all of the workspace's. The result then serves for any part of them.

        Verdicts presume nothing: an alert that is still open would count as genuine.
        """
        stated = cls(until, None)
        if rows.unlabelled == UNKNOWN_OUTCOME or (is_absent(rows.fraud) and rows.unlabelled != GENUINE):
            return stated
        frauds, genuine, latest = [], 0, rows.usual_span[1]
        for batch in batches_of(rows):
            label, made = stated.labels(batch), batch.attempts & (batch.time <= until)
            frauds.append(batch.time[made & (label == 1) & (batch.fraud == 1)])
            genuine += int(np.count_nonzero(made & (label == 0) & (batch.fraud == 0)))
            if not is_absent(batch.reported):
                latest = int(batch.reported[batch.reported < NEVER].max(initial=latest))
        times = np.sort(np.concatenate(frauds))
        due = min(until, latest) - rows.label_delay
        if rows.unlabelled == GENUINE:
            return cls(until, (rows.span[0], due)) if due >= rows.span[0] else stated
        if len(times) <= _FRAUDS_TO_A_GENUINE * genuine:
            return stated
        # The reports may cover only part of the history. A quiet spell at either end is believed if it is no
        # longer than one between two frauds.
        margin = int(np.diff(times).max(initial=_LEAST_MARGIN))
        first = max(int(times[0]) - margin, rows.usual_span[0])
        presumed = cls(until, (first, min(int(times[-1]) + margin, due)))
        unreported = sum(int(np.count_nonzero(presumed.is_presumed(batch))) for batch in batches_of(rows))
        return presumed if unreported > max(genuine, len(times) - 1) else stated

    def labels(self, rows: Transactions) -> Array:
        """1 for fraud, 0 for genuine, whether said or presumed, and -1 where it is too early to tell."""
        labels = rows.labels_known_by(self.until)
        return labels if self.presumed is None else np.where(self._presumed(rows, labels), np.int8(0), labels)

    def is_fraud(self, rows: Transactions) -> Array:
        return rows.attempts & (rows.time <= self.until) & (self.labels(rows) == 1)

    def is_genuine(self, rows: Transactions) -> Array:
        return rows.attempts & (rows.time <= self.until) & (self.labels(rows) == 0)

    def is_presumed(self, rows: Transactions) -> Array:
        return self._presumed(rows, rows.labels_known_by(self.until))

    def _presumed(self, rows: Transactions, labels: Array) -> Array:
        first, last = self.presumed or (NEVER, NEVER)
        # Nobody disputes a declined attempt, so silence says nothing of one.
        return (labels == UNKNOWN) & rows.spending & (rows.time >= first) & (rows.time <= last)

    @property
    def note(self) -> str:
        """What to tell the user beside any figure that rests on the presumption, or ""."""
        if self.presumed is None:
            return ""
        first, last = map(date_words, self.presumed)
        return (
            f"Payments from {first} to {last} that nobody reported are treated "
            "as genuine, as in training. Later ones may yet be disputed, and count as neither."
        )


def enough_for_figures(labelled: int, payments: int) -> bool:
    """Whether rates such as the share of fraud caught mean anything. One verdict on an alert would give 100%."""
    return labelled >= LEAST_LABELS or 2 * labelled > payments


def report_delays(rows: Transactions, until: int = NEVER - 1) -> Array:
    """The ascending seconds from fraud to report, where the reports known by `until` have dates. Too few give none.

    They are those of the older half of the frauds, since the newer half's slow reports are yet to come.
    """
    if is_absent(rows.reported):
        return np.zeros(0, np.int64)
    dated = positions_where(
        rows, lambda batch: (batch.fraud == 1) & (batch.reported <= until) & (batch.verdict < 0)
    )
    if len(dated) < _LEAST_DATED:
        return np.zeros(0, np.int64)
    time = rows.time[dated]
    return np.sort(np.maximum(rows.reported[dated] - time, 0)[time <= np.median(time)])


def measured_delay(rows: Transactions, until: int = NEVER - 1) -> int | None:
    """The median of the `report_delays`, in the seconds of whole days, or None if there are none."""
    delays = report_delays(rows, until)
    return round(float(np.median(delays)) / DAY) * DAY if len(delays) else None


def end_of_labels(rows: Transactions) -> int | None:
    """The time of the last payment that the file labels, or None if it labels none."""
    last = max(int(batch.time[batch.fraud >= 0].max(initial=-NEVER)) for batch in batches_of(rows))
    return last if last > -NEVER else None
