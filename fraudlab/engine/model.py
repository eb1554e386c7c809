"""What training leaves behind."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from fraudlab.domain.transactions import Arrays


@dataclass(frozen=True, eq=False)
class Model:
    """It judges the rows after `learned_until`. Those before, that are still under review, keep `earlier` models."""

    token: str
    """Tells this training from every other."""
    learned_until: int
    """The last second that training saw."""
    label_delay: int
    labels_allowed: bool
    fitted_with: dict[str, Any]
    """The settings that need retraining, as they were."""
    training_rows: int
    payments_a_day: float
    """In the last stretch of training. It turns a share of payments into alerts a day."""
    certain_share: float
    """The share of those payments that a yes-or-no check alerts on, whatever the thresholds."""
    risk_description: str
    faults: dict[str, str]
    """For each detector that failed in training, the error."""
    profiles: Arrays
    """As `engine.profiles` lays them out."""
    learned: Arrays
    thresholds: Arrays
    """For each calibrated check, the threshold that flags each of `presets.SHARES` of held-out payments."""
    detectors: Sequence[str] = ("trend", "rules", "hmm", "belief")
    """Those whose profiles it holds. A model of format 1 does not say, and has these."""
    verdicts_by: int | None = None
    """The clock's time at training, if it took the verdicts given by then as known at its date."""
    rows_held: int | None = None
    frauds_held: int | None = None
    """What the workspace held at training, after its date too. A model of format 1 does not say."""
    days_learned: float | None = None
    """From the data's first time to `learned_until`. A model of format 1 does not say."""
    unlabelled: str = ""
    """What the user said that a payment with no label counts as, or "" where that is guessed."""
    opening: bool = False
    """True for a model that has no profile and knows no label, so that it can judge the very first rows."""
    earlier: Sequence["Model"] = ()
    """The oldest first. Each judges the rows from its own date through that of the next."""

    @property
    def trainings(self) -> list["Model"]:
        """All that are in use, the oldest first."""
        return [*self.earlier, self]

    @property
    def until(self) -> int:
        """The last second that is not under review. Later rows are live: they can alert, and count in figures."""
        return self.trainings[0].learned_until

    @property
    def reviews_all(self) -> bool:
        return self.trainings[0].opening

    @property
    def handovers(self) -> list[tuple[int, "Model"]]:
        """Each earlier model, after the last second that it judges."""
        return [
            (later.learned_until, each) for each, later in zip(self.earlier, self.trainings[1:], strict=True)
        ]

    def left_to_the_risk(self, share: float) -> float:
        """Of a budget: what the yes-or-no checks leave, and at least half of it."""
        return max(share - self.certain_share, share / 2)

    def judging(self, time: int) -> "Model":
        """The one that scores a row of this time."""
        return next((each for through, each in self.handovers if time <= through), self)
