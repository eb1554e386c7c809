"""What the rules' settings make of their evidence."""

from collections.abc import Mapping

import numpy as np

from fraudlab.detectors.contract import Check, Measure
from fraudlab.detectors.rules import checks as rule
from fraudlab.detectors.rules.evidence import BY_LABEL
from fraudlab.detectors.rules.scores import Fails, card_score, rule_score
from fraudlab.domain.settings import Settings
from fraudlab.domain.transactions import Array, Arrays, absent, is_absent


def _frequency(values: Mapping[str, Array], bounds: Array, settings: Settings) -> Arrays:
    often = values["rule_rate"] > settings[rule.LEAST_RATE.key]
    counted = often & (values["rule_uses"] >= settings[rule.LEAST_USES.key])
    return {"rule_frequency": values["rule_frequency"] * counted}


def _cost(values: Mapping[str, Array], bounds: Array, settings: Settings) -> Arrays:
    cost = values["rule_cost"]
    return {
        "rule_cost": cost * (values["rule_small"] == 0) if settings[rule.SMALL_AMOUNTS_PASS.key] else cost
    }


def _known_fraud(values: Mapping[str, Array], bounds: Array, settings: Settings) -> Arrays:
    known = values["rule_known_fraud"]
    return {"rule_known_fraud": known if settings[rule.LABELS_CONFIRM.key] else known * (known > BY_LABEL)}


def _failing(check: Check) -> Measure:
    """Kept for each rule, so that the scores need not read every rule's measure again."""

    def compute(values: Mapping[str, Array], bounds: Array, settings: Settings) -> Arrays:
        measure = values[check.name]
        fails = (
            absent(np.bool_, False, len(measure)) if is_absent(measure) else check.flags(measure, settings)
        )
        return {check.failing: fails}

    return Measure((check.failing,), (*filter(None, [check.threshold]), *rule.OPTIONS), compute)


def _scores(values: Mapping[str, Array], bounds: Array, settings: Settings) -> Arrays:
    judged, so_far = values["rule_judged"], values["rule_judged_so_far"]
    counts = np.zeros(len(judged), np.int8)
    for check in rule.RULES:
        if not is_absent(failing := values[check.failing]):
            counts += failing.view(np.int8)
    fails = Fails.among(counts, bounds)
    ceiling = settings[rule.CEILING.key] if settings[rule.CAPPED.key] else None
    return {
        "rule_score": rule_score(judged, fails),
        "card_score": card_score(judged, so_far, fails, settings[rule.FAIL_COST.key], ceiling),
    }


_THRESHOLDS = tuple(check.threshold for check in rule.RULES if check.threshold)

MEASURES = (
    Measure(("rule_frequency",), (rule.LEAST_RATE, rule.LEAST_USES), _frequency),
    Measure(("rule_cost",), (rule.SMALL_AMOUNTS_PASS,), _cost),
    Measure(("rule_known_fraud",), (rule.LABELS_CONFIRM,), _known_fraud),
    *map(_failing, rule.RULES),
    Measure(("rule_score", "card_score"), (*_THRESHOLDS, *rule.OPTIONS), _scores, sums_up=True),
)
