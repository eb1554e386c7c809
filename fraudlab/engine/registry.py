"""The detectors in use. To add one, write a `detectors.contract.Detector` and give it a line here."""

from collections.abc import Iterable, Mapping
from typing import Any

from fraudlab.detectors.belief import Belief
from fraudlab.detectors.contract import Detector
from fraudlab.detectors.hmm import Hmm
from fraudlab.detectors.own import Own
from fraudlab.detectors.own.signals import Signals
from fraudlab.detectors.plugins.adapter import PREFIX
from fraudlab.detectors.plugins.loading import load_plugins
from fraudlab.detectors.rules import Rules
from fraudlab.detectors.trend import Trend
from fraudlab.domain.costs import COST_SETTINGS
from fraudlab.domain.exchange import CURRENCY, RATES
from fraudlab.domain.settings import Settings
from fraudlab.risk.activity import Activity
from fraudlab.risk.card_past import CardPast
from fraudlab.risk.detector import Risk
from fraudlab.risk.habits import Habits
from fraudlab.risk.known_fraud import KnownFraud
from fraudlab.risk.traits import Traits

_BEFORE_THE_RISK: tuple[Detector, ...] = (
    Trend(),
    Rules(),
    Hmm(),
    Belief(),
    Habits(),
    Traits(),
    KnownFraud(),
    CardPast(),
    Activity(),
)
RISK = Risk(_BEFORE_THE_RISK)
PLUGINS = load_plugins()
_BEFORE_OWN_RULES = (*_BEFORE_THE_RISK, RISK, *PLUGINS.detectors)
SIGNALS = Signals(_BEFORE_OWN_RULES)
DETECTORS = (*_BEFORE_OWN_RULES, SIGNALS, Own(SIGNALS))
"""In the order of scoring: each may read the evidence of those before it."""

CHECKS = {check.name: check for detector in DETECTORS for check in detector.checks}
DETECTOR_OF = {check.name: detector for detector in DETECTORS for check in detector.checks}
COLUMNS = {column.name: column for detector in DETECTORS for column in detector.columns}

PAPER = Settings(
    [*(each for detector in DETECTORS for each in detector.settings), *COST_SETTINGS, CURRENCY, RATES]
)
"""The papers' own thresholds, with every flag alerting."""


def without_missing_plugins(settings: Mapping[str, Any]) -> dict[str, Any]:
    """Stored settings, less those of plug-ins that are not loaded here."""
    return {key: value for key, value in settings.items() if key in PAPER or not key.startswith(PREFIX)}


def read_by(detectors: Iterable[Detector]) -> list[Detector]:
    """These detectors and all whose evidence they rest on, in the order of scoring."""
    names = {name for detector in detectors for name in (detector.name, *detector.reads)}
    for detector in reversed(DETECTORS):
        if detector.name in names:
            names.update(detector.reads)
    return [detector for detector in DETECTORS if detector.name in names]
