"""What every detector declares and does. Its sliders, columns and contract tests follow from this.

A detector sees whole cards, and of their rows those that it `judges`. What it gives for a row may depend on that
card's rows up to this one, on the card's profile, and on shared tables as they stood before the row's time. One
that declares a `reach` sees other cards too, and may depend on any row that arrived within so long before.
Where it lacks its input it gives NaN, which is neither a pass nor a fail.
"""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from enum import Enum, IntEnum
from functools import cached_property
from itertools import pairwise
from typing import Any, ClassVar, NamedTuple

import numpy as np

from fraudlab.detectors.new_rows import NewRows
from fraudlab.detectors.runs import card_index
from fraudlab.domain.clock import NEVER
from fraudlab.domain.lists import Lists
from fraudlab.domain.parties import CARD
from fraudlab.domain.settings import Setting, Settings
from fraudlab.domain.transactions import Array, Arrays, Transactions

HISTORY = "cards with more payments in training"
"""What many a check `needs`."""


class Scope(IntEnum):
    """What a check judges. A day or period is judged once it has ended, by its last payment's measure."""

    TRANSACTION = 0
    DAY = 1
    PERIOD = 2


class Decision(IntEnum):
    ALLOW = 0
    REVIEW = 1
    DECLINE = 2


class Judges(Enum):
    """Which rows a detector is given. Its evidence is NaN at the others."""

    SPENDING = "payments that went through"
    ATTEMPTS = "payments, the declined ones too"
    EVERYTHING = "payments and refunds"

    def among(self, rows: Transactions) -> Array:
        if self is Judges.EVERYTHING:
            return np.ones(len(rows), bool)
        return rows.spending if self is Judges.SPENDING else rows.attempts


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
    needs: str = ""
    """What it abstains without, in words that follow "needs", such as "a place for each payment"."""

    @cached_property
    def switch(self) -> Setting:
        about = "Whether this flag raises an alert. The flag is shown either way."
        return Setting(f"{self.name}.alerts", f"{self.title} raises alerts", True, about, ours=self.alerts)

    @property
    def failing(self) -> str:
        """The name under which a `Measure` that needs the check's flags keeps them, so that they are found once."""
        return f"{self.name}_fails"

    def flags(self, measure: Array, settings: Settings) -> Array:
        limit = settings[self.threshold.key] if self.threshold else 0
        if isinstance(limit, np.ndarray):
            # NumPy compares a plain number at the measure's own precision, so one for each row must be too.
            limit = limit.astype(measure.dtype, copy=False)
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
    sums_up: bool = False
    """Whether it reads the measures of other checks than its own."""


class Superseded(NamedTuple):
    """What an earlier training learned. It judges the rows `through` the date of the training after it."""

    through: int
    profiles: Mapping[str, Array]
    learned: Mapping[str, Array]


@dataclass(frozen=True)
class Context:
    """What scoring may read beside the rows. Arrays of all detectors share one name space."""

    settings: Settings
    profiles: Mapping[str, Array]
    """What `fit` gave, stacked. `profile_of` says which entry judges each row."""
    shared: Mapping[str, Array]
    """What `share` gave."""
    learned: Mapping[str, Array]
    """What training learned from the whole portfolio: the risk model."""
    evidence: Mapping[str, Array]
    """What the detectors that it `reads` gave for these rows."""
    lists: Lists = ()
    earlier: Sequence[Superseded] = ()
    """For the engine, which gives a detector the `profiles` and `learned` that judge its rows."""
    entries: Array | None = None
    since: int = -NEVER
    """Earlier rows are scored already, and are given only as history.

    It is the start of a day, except for a detector that declares a `reach`.
    """
    look_up: Callable[[str, Array | slice], Array] | None = None
    """The engine's way to do `evidence_at`."""

    def wanted(self, rows: Transactions) -> Array:
        """True at the rows that are yet to be scored."""
        return rows.time >= self.since

    def new_rows(self, rows: Transactions) -> NewRows:
        return NewRows(rows, np.flatnonzero(self.wanted(rows)), self.evidence_at)

    def evidence_at(self, name: str, positions: Array | slice) -> Array:
        """That of a detector which it `reads`, at any of the rows, or its own at rows before `since`."""
        if self.look_up:
            return self.look_up(name, positions)
        return self.evidence.get(name, np.zeros(0, np.float32))[positions]

    def profile_of(self, rows: Transactions) -> Array:
        """Each row's place in `profiles`. A card's profile changes with a later training, or as it forms."""
        return card_index(rows.bounds) if self.entries is None else self.entries


@dataclass(frozen=True)
class Reading:
    """One scored payment. `reading[name]` is its evidence or measure of that name."""

    rows: Transactions
    position: int
    values: Mapping[str, Array]
    settings: Settings
    learned: Mapping[str, Array]
    notes: dict[object, Any] = field(default_factory=dict)
    """All readings of the same evidence share them, so that what is costly to explain is worked out once."""

    def __getitem__(self, name: str) -> float:
        return float(self.values[name][self.position])

    @property
    def amount(self) -> float:
        return float(self.rows.amount[self.position])

    @property
    def time(self) -> int:
        return int(self.rows.time[self.position])


@dataclass(frozen=True)
class Aspect:
    """One thing about a payment that can be a reason for its risk. Features with one title share one.

    Of several with one title, the last that the registry lists gives the words.
    """

    title: str
    words: Callable[[Reading, bool], str]
    """The reason as a sentence with its numbers. It is told whether the aspect raised the risk or lowered it."""
    party: str = CARD
    """The key of the kind of party, or of the column, that it is about."""
    busy: bool = False
    """True if it says that the party was unusually busy. Its words then hold running counts."""
    kind: str = ""
    """A name for programs that stays when the words change. Without one, the title serves."""


class Use(Enum):
    """How a feature reaches the risk without labels. With labels, the model learns from all three kinds."""

    LEARNED = "not at all"
    POINTS = "it is added up with the other points"
    ALARM = "from 1 up, it lifts the risk above 0.5 by itself"


@dataclass(frozen=True)
class Feature:
    """An input of the risk. A stored model knows it by name, so a name must keep its meaning."""

    name: str
    """That of the detector's evidence, or the key of a column of the transactions."""
    aspect: Aspect | None
    """None for one that only gives the others their context, and is no reason by itself."""
    use: Use = Use.LEARNED
    rising: bool = True
    """Whether more of it may only raise the risk."""
    blank: float = 0
    """Stands in where the detector abstained. NaN stands for the median of training."""
    ordinary: Callable[[Reading], float] | float | None = None
    """What it would be on an unremarkable payment. By default 0 for points and alarms, and else the median."""
    weighed_by: str | None = None
    """For points: the feature that multiplies them."""
    combines: Callable[[Mapping[str, Array]], Array] | None = None
    """For a feature that is no evidence itself: works it out from the features declared before it."""
    of_rows: Callable[[Transactions, Array | slice], Array] | None = None
    """For a feature that is no evidence either: works it out from the columns of the rows at some positions."""
    column: str | None = None
    """The key of the kept column that it stems from. It is left out if that column gives the answer away."""


class Detector:
    name: ClassVar[str]
    title: ClassVar[str]
    about: ClassVar[str]
    """A few plain sentences for the window's help: the idea, its source, and what is ours."""
    code: ClassVar[str] = ""
    """For a detector from outside this package: a digest of its source, so that the cache notices a change."""
    evidence: ClassVar[tuple[str, ...]] = ()
    """The arrays that `score` gives. They are stored in single precision, except those also named in `precise`."""
    precise: ClassVar[tuple[str, ...]] = ()
    measures: ClassVar[tuple[Measure, ...]] = ()
    """A check that has none of its name is judged by its evidence."""
    checks: ClassVar[tuple[Check, ...]] = ()
    options: ClassVar[tuple[Setting, ...]] = ()
    """Its settings other than the checks' thresholds and switches."""
    columns: ClassVar[tuple[Column, ...]] = ()
    features: ClassVar[tuple[Feature, ...]] = ()
    """What it gives the risk."""
    judges: ClassVar[Judges] = Judges.SPENDING
    reads: tuple[str, ...] = ()
    """The names of the detectors whose evidence it reads. They must be listed before it."""
    reads_lists: ClassVar[bool] = False
    """Whether a change to the lists calls for scoring again."""
    needs_history: ClassVar[bool] = True
    """False if it judges each row from that row's own columns and evidence, and so needs no earlier row."""
    in_arrival_order: ClassVar[bool] = False
    """With a `reach`: it takes its rows by time and not by card, with no labels, and kept links and traits alone."""
    least_payments: ClassVar[int] = 1
    """Training skips a card with fewer, which then has the profile of a new card."""
    forms_later: ClassVar[bool] = False
    """Whether scoring fits a skipped or new card's profile from its earlier rows, once those are enough."""

    @cached_property
    def settings(self) -> tuple[Setting, ...]:
        thresholds = (check.threshold for check in self.checks if check.threshold)
        return (*thresholds, *(check.switch for check in self.checks), *self.options)

    @property
    def has_profile(self) -> bool:
        return type(self).fit is not Detector.fit or type(self).fit_cards is not Detector.fit_cards

    def evidence_for(self, rows: Transactions) -> tuple[str, ...]:
        """Override this and `features_for` where the names depend on the columns that the rows have."""
        return self.evidence

    def is_precise(self, name: str) -> bool:
        return name in self.precise

    def features_for(self, rows: Transactions) -> tuple[Feature, ...]:
        return self.features

    def reach(self, settings: Settings) -> int | None:
        """For a detector that looks across cards: how many seconds back it looks. Its rows then hold all cards."""
        return None

    def in_use(self, settings: Settings) -> bool:
        """False while the settings give it nothing to do. It is then not run, and is left out of findings."""
        return True

    def follows(self, settings: Settings) -> list[Setting]:
        """Other detectors' settings that shape its evidence. Even an instant one then calls for scoring it again."""
        return []

    def fit(self, card: Transactions, until: int, settings: Settings) -> Arrays:
        """One card's profile from its payments through `until`, known fraud left out.

        The arrays have the same shapes for every card. An empty history gives the profile of a new card.
        """
        return {}

    def fit_cards(self, payments: Transactions, bounds: Array, until: int, settings: Settings) -> Arrays:
        """The stacked profiles of the cards between the `bounds`. Override it in place of `fit` for speed."""
        fitted = [self.fit(payments[start:stop], until, settings) for start, stop in pairwise(bounds)]
        return {name: np.stack([profile[name] for profile in fitted]) for name in fitted[0]}

    def share(self, rows: Transactions) -> Arrays:
        """Tables indexed by time, made once from every card's payments.

        The rows include refunds and declined attempts, and may not fit in memory. Read them by `payment_batches`.
        """
        return {}

    def score(self, rows: Transactions, context: Context) -> Arrays:
        """Continuous evidence for each row, or to save time for `context.new_rows` alone.

        Evidence that no row has may be left out.
        """
        raise NotImplementedError

    def measure(
        self, evidence: Mapping[str, Array], bounds: Array, settings: Settings, cached: Arrays | None = None
    ) -> Arrays:
        """The evidence, and over it the measures. Those in `cached` still hold, and are not worked out again."""
        values = dict(evidence)
        for measure in self.measures:
            if cached and measure.names[0] in cached:
                values |= {name: cached[name] for name in measure.names}
            else:
                values |= measure.compute(values, bounds, settings)
        return values

    def explain(self, check: Check, reading: Reading, outcome: Outcome) -> str:
        """Why the check came out so, in the analyst's words and with the numbers."""
        raise NotImplementedError
