"""What training leaves behind."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from fraudlab.domain.transactions import Arrays


@dataclass(frozen=True, eq=False)
class Model:
    token: str
    """Tells this training from every other."""
    until: int
    """The last second that training saw. Later rows are live."""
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
    """Stacked by card code. One more entry at the end is the profile of a new card."""
    learned: Arrays
    thresholds: Arrays
    """For each calibrated check, the threshold that flags each of `presets.SHARES` of held-out payments."""
    detectors: Sequence[str] = ("trend", "rules", "hmm", "belief")
    """Those whose profiles it holds. A model of format 1 does not say, and has these."""
