"""Presets, the alert budget, and the user's choice of settings."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from fraudlab.domain.clock import DAY
from fraudlab.domain.errors import SettingError
from fraudlab.domain.settings import Needs, Settings
from fraudlab.engine.model import Model
from fraudlab.engine.registry import CHECKS, PAPER
from fraudlab.risk.detector import DAILY, SHARE, THRESHOLD
from fraudlab.risk.learning import ANCHOR_SHARE
from fraudlab.risk.model import ALERT_PROBABILITY, RiskModel

BUDGETS = {"lenient": 0.002, "balanced": 0.005, "strict": 0.015}
"""The share of payments that each calibrated preset alerts on."""

PROBABILITIES = {"lenient": 0.5, "balanced": ALERT_PROBABILITY, "strict": 0.1}
"""Where labels have given the risk a probability of fraud, each preset alerts from so high a one instead."""
PRESETS = (*BUDGETS, "paper")
DEFAULT_PRESET = "balanced"

SHORT_FILE = 92 * DAY
"""A history of up to so long is short: it is best reviewed whole."""
SHARES = np.geomspace(1e-5, 0.5, 95)
"""The budgets for which training records a threshold. Stored models depend on these."""

OURS = PAPER.changed(
    {key: setting.ours for key, setting in PAPER.declared.items() if setting.ours is not None}
)
"""What the calibrated presets start from."""


def thresholds_for(model: Model | None, share: float) -> dict[str, float]:
    """Thresholds at which each check by itself flags about this share of payments."""
    values = {}
    for check in CHECKS.values():
        if check.threshold and check.threshold.calibrated:
            value = float(check.threshold.paper)
            if model and check.name in model.thresholds:
                own = model.left_to_the_risk(share) if check.alerts else share
                value = float(np.interp(np.log(own), np.log(SHARES), model.thresholds[check.name]))
            values[check.threshold.key] = float(np.clip(float(f"{value:.4g}"), *check.threshold.calibrated))
    return values


def with_changes(settings: Settings, changes: Mapping[str, Any], model: Model | None) -> Settings:
    """Applies a user's changes. This is the one place where a number of alerts becomes a threshold.

    A capacity a day, or else a share of payments, picks the risk threshold that gave about that many alerts on the
    training days. The threshold then stays fixed, and one that is given among the changes overrules it.
    """
    settings = settings.changed(changes)
    daily, share = (settings[each.key] if each.key in changes else 0 for each in (DAILY, SHARE))
    if THRESHOLD.key in changes or not (daily or share) or not (model and "risk" in model.thresholds):
        return settings
    share = daily / model.payments_a_day if daily else share
    return settings.changed({THRESHOLD.key: thresholds_for(model, share)[THRESHOLD.key]}).fixed(THRESHOLD.key)


def for_capacity(settings: Settings, alerts_a_day: float, model: Model) -> Settings:
    """The settings for someone who can review so many alerts a day."""
    if not alerts_a_day > 0:
        raise SettingError("The alert budget must be more than 0 a day.")
    if "risk" not in model.thresholds:
        raise SettingError(
            "Training saw too few payments to set an alert budget. Import more history and train."
        )
    return with_changes(settings, {DAILY.key: min(alerts_a_day, DAILY.high)}, model)


def preset(name: str, model: Model | None, current: Mapping[str, Any] = PAPER) -> Settings:
    """A preset is about thresholds: the profiles' shape, the costs and the analyst's texts stay as in `current`."""
    if name not in PRESETS:
        raise SettingError(f'There is no preset "{name}". Choose one of {", ".join(PRESETS)}.')
    kept = {
        key: current[key]
        for key, setting in PAPER.declared.items()
        if setting.needs is Needs.RETRAIN or isinstance(setting.paper, str) or not setting.in_presets
    }
    if name == "paper":
        return PAPER.changed(kept)
    values = _calibrated(name, model)
    before = [(through, _calibrated(name, each)) for through, each in (model.handovers if model else ())]
    earlier = {key: tuple((through, then[key]) for through, then in before) for key in values}
    return OURS.changed(values | kept).with_earlier(earlier)


def _calibrated(name: str, model: Model | None) -> dict[str, float]:
    values = thresholds_for(model, BUDGETS[name])
    if model and (risk := RiskModel.read(model.learned)) and risk.calibration is not None:
        threshold = risk.risk_at(PROBABILITIES[name])
        if "risk" in model.thresholds:
            # Where no payment is ever that likely to be fraud, the likeliest few still get a look.
            least = thresholds_for(model, BUDGETS[name] * risk.least_of_budget)
            threshold = min(threshold, least[THRESHOLD.key])
        values[THRESHOLD.key] = float(f"{threshold:.4g}")
    elif model and model.days_learned is not None and BUDGETS[name] >= ANCHOR_SHARE:
        # Alarms begin at the middle of the scale.
        values[THRESHOLD.key] = min(values[THRESHOLD.key], float(THRESHOLD.paper))
    return values


@dataclass(frozen=True)
class Choice:
    """Settings as a preset and the user's changes to it, so that the rest follows each new calibration."""

    preset: str = DEFAULT_PRESET
    changes: dict[str, Any] = field(default_factory=dict)

    @classmethod
    def of(cls, name: str, settings: Settings, model: Model | None) -> "Choice":
        start = preset(name, model)
        keys = settings.differences(start)
        if keys & {DAILY.key, SHARE.key}:
            # Left out, the threshold would be picked anew by the capacity.
            keys.add(THRESHOLD.key)
        return cls(name, {key: settings[key] for key in sorted(keys)})

    def settings(self, model: Model | None) -> Settings:
        settings = with_changes(preset(self.preset, model), self.changes, model)
        return settings.fixed(*self.changes)
