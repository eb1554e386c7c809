"""The detectors. To add one, write a `contract.Detector` and list it here."""

from fraudlab.detectors.belief import Belief
from fraudlab.detectors.contract import Detector
from fraudlab.detectors.hmm import Hmm
from fraudlab.detectors.own import Own
from fraudlab.detectors.rules import Rules
from fraudlab.detectors.trend import Trend
from fraudlab.domain.settings import Settings
from fraudlab.risk.detector import Risk
from fraudlab.risk.habits import Habits
from fraudlab.risk.known_fraud import KnownFraud

DETECTORS: tuple[Detector, ...] = (Trend(), Rules(), Hmm(), Belief(), Own(), Habits(), KnownFraud(), Risk())
"""In the order of scoring: each may read the evidence of those before it."""

CHECKS = {check.name: check for detector in DETECTORS for check in detector.checks}
DETECTOR_OF = {check.name: detector for detector in DETECTORS for check in detector.checks}
COLUMNS = {column.name: column for detector in DETECTORS for column in detector.columns}

PAPER = Settings(setting for detector in DETECTORS for setting in detector.settings)
"""The papers' own thresholds, with every flag alerting."""
