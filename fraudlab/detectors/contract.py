"""What every detector declares and does. Its sliders, columns and contract tests follow from this.

A detector sees payments only, never refunds, and always whole cards. What it gives for a row may depend on that
card's rows up to this one, on the card's profile, and on shared tables as they stood before the row's time.
Where it lacks its input it gives NaN, which is neither a pass nor a fail.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from enum import Enum, IntEnum
from functools import cached_property
from typing import ClassVar

from fraudlab.domain.lists import Lists
from fraudlab.domain.settings import Setting, Settings
from fraudlab.domain.transactions import Array, Arrays, Transactions


class Scope(IntEnum):
    """What a check judges. A day or period is judged once it has ended, by its last payment's measure."""

    TRANSACTION = 0
    DAY = 1
    PERIOD = 2


class Decision(IntEnum):
    ALLOW = 0
    REVIEW = 1
    DECLINE = 2


class Outcome(Enum):
    PASSED = "passed"
    FAILED = "failed"
    ABSTAINED = "abstained"


@dataclass(frozen=True)
class Check:
    """One comparison of a measure with a threshold. The measure has the check's name."""

    name: str
    title: str
    threshold: Setting | None = None
    """None for a yes-or-no check, whose measure is 0 for a pass and more for a fail."""
    scope: Scope = Scope.TRANSACTION
    decision: Decision = Decision.REVIEW
    below: bool = False
    """Flags measures under the threshold, not over it."""
    inclusive: bool = False
    """Also flags a measure equal to the threshold."""
    alerts: bool = False
    """Whether its flag raises an alert in the calibrated presets. In the paper preset every flag does."""

    @cached_property
    def switch(self) -> Setting:
        about = "Whether this flag raises an alert. The flag is shown either way."
        return Setting(f"{self.name}.alerts", f"{self.title} raises alerts", True, about, ours=self.alerts)

    def flags(self, measure: Array, settings: Settings) -> Array:
        limit = settings[self.threshold.key] if self.threshold else 0
        if self.below:
            return measure < limit
        return measure >= limit if self.inclusive else measure > limit


@dataclass(frozen=True)
class Column:
    """A measure or piece of evidence that the feed and the scores table show."""

    name: str
    title: str
    format: str
    help: str


@dataclass(frozen=True)
class Measure:
    """Values that depend on instant settings. They are worked out for every row when one of those changes."""

    names: tuple[str, ...]
    settings: tuple[Setting, ...]
    """All that it depends on, through earlier measures too."""
    compute: Callable[[Mapping[str, Array], Array, Settings], Arrays]
    """Takes the detector's evidence and earlier measures, with NaN for refunds, and the cards' bounds."""


@dataclass(frozen=True)
class Context:
    """What scoring may read beside the rows. Arrays of all detectors share one name space."""

    settings: Settings
    profiles: Mapping[str, Array]
    """What `fit` gave, stacked: entry i belongs to the i-th card of the rows."""
    shared: Mapping[str, Array]
    """What `share` gave."""
    learned: Mapping[str, Array]
    """What training learned from the whole portfolio: the risk model."""
    evidence: Mapping[str, Array]
    """What the detectors listed earlier gave for these rows."""
    lists: Lists = ()


@dataclass(frozen=True)
class Reading:
    """One scored payment. `reading[name]` is its evidence or measure of that name."""

    rows: Transactions
    position: int
    values: Mapping[str, Array]
    settings: Settings
    learned: Mapping[str, Array]

    def __getitem__(self, name: str) -> float:
        return float(self.values[name][self.position])

    @property
    def amount(self) -> float:
        return float(self.rows.amount[self.position])

    @property
    def time(self) -> int:
        return int(self.rows.time[self.position])


class Detector:
    name: ClassVar[str]
    title: ClassVar[str]
    about: ClassVar[str]
    """A few plain sentences for the window's help: the idea, its source, and what is ours."""
    evidence: ClassVar[tuple[str, ...]]
    """The arrays that `score` gives. They are kept in single precision, except those also named in `precise`."""
    precise: ClassVar[tuple[str, ...]] = ()
    measures: ClassVar[tuple[Measure, ...]] = ()
    """A check that has none of its name is judged by its evidence."""
    checks: ClassVar[tuple[Check, ...]] = ()
    options: ClassVar[tuple[Setting, ...]] = ()
    """Its settings other than the checks' thresholds and switches."""
    columns: ClassVar[tuple[Column, ...]] = ()
    reads_lists: ClassVar[bool] = False
    """Whether a change to the lists calls for scoring again."""

    @cached_property
    def settings(self) -> tuple[Setting, ...]:
        thresholds = (check.threshold for check in self.checks if check.threshold)
        return (*thresholds, *(check.switch for check in self.checks), *self.options)

    def in_use(self, settings: Settings) -> bool:
        """False while the settings give it nothing to do. It is then left out of findings and measurements."""
        return True

    def fit(self, card: Transactions, until: int, settings: Settings) -> Arrays:
        """One card's profile from its payments through `until`, known fraud left out.

        The arrays have the same shapes for every card. An empty history gives the profile of a new card.
        """
        return {}

    def share(self, rows: Transactions) -> Arrays:
        """Tables indexed by time, made once from every card's payments.

        Only here do the rows include refunds, and they may not fit in memory. Read them by `payment_batches`.
        """
        return {}

    def score(self, rows: Transactions, context: Context) -> Arrays:
        """Continuous evidence for each row."""
        raise NotImplementedError

    def measure(
        self, evidence: Mapping[str, Array], bounds: Array, settings: Settings, kept: Arrays | None = None
    ) -> Arrays:
        """The evidence, and over it the measures. Those in `kept` are known to stand."""
        values = dict(evidence)
        for measure in self.measures:
            if kept and measure.names[0] in kept:
                values |= {name: kept[name] for name in measure.names}
            else:
                values |= measure.compute(values, bounds, settings)
        return values

    def explain(self, check: Check, reading: Reading, outcome: Outcome) -> str:
        """Why the check came out so, in the analyst's words and with the numbers."""
        raise NotImplementedError
