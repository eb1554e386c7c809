"""The rule engine of Kaneri et al.: eight rules, a score for each payment and a score for each card."""

from collections.abc import Mapping

import numpy as np

from fraudlab.clock import DAY
from fraudlab.detectors.contract import Check, Column, Context, Detector, Outcome, Reading
from fraudlab.detectors.rules import checks as rule
from fraudlab.detectors.rules import evidence as measured
from fraudlab.detectors.rules import wording
from fraudlab.detectors.rules.card_score import add_up
from fraudlab.detectors.rules.clusters import LEAST_HISTORY, amount_clusters, place_clusters
from fraudlab.settings import Settings
from fraudlab.transactions import Array, Arrays, Transactions, is_absent


class Rules(Detector):
    name = "rules"
    title = "Rules"
    about = (
        "Each payment meets eight rules (Kaneri et al.). Its rule score is passes minus fails, and the card score "
        "adds these up over time. A rule that lacks its column abstains. Ours: outside the paper preset the card "
        "score has a ceiling and a fail costs more than a pass earns, so one odd payment dents it and a run of "
        "them sinks it."
    )
    evidence = (
        *(check.name for check in rule.RULES),
        *("rule_km", "rule_centre", "rule_small", "rule_uses", "rule_rate", "rule_gap"),
    )
    checks = (*rule.RULES, rule.CARD_SCORE)
    options = rule.OPTIONS
    reads_lists = True
    columns = (
        Column("rule_score", "Rule score", "+.0f", "Rules passed minus rules failed"),
        Column("card_score", "Card score", ",.0f", "The card's rule results, added up over time"),
    )

    def fit(self, card: Transactions, until: int, settings: Settings) -> Arrays:
        gaps = np.diff(card.time) / DAY
        return {
            "rule_amounts": amount_clusters(card.amount),
            "rule_places": place_clusters(card.latitude, card.longitude),
            "rule_median": np.array(np.median(card.amount) if len(card) else np.nan),
            "rule_long_gap": np.array(
                max(np.quantile(gaps, 0.95), 1) if len(gaps) >= LEAST_HISTORY else np.nan
            ),
        }

    def score(self, rows: Transactions, context: Context) -> Arrays:
        return (
            measured.authentication_and_credit(rows)
            | measured.location(rows, context.profiles)
            | measured.cost(rows, context.profiles)
            | measured.frequency_and_timespan(rows, context.profiles)
            | measured.records(rows, context.lists)
        )

    def measure(self, evidence: Mapping[str, Array], bounds: Array, settings: Settings) -> Arrays:
        counted = (evidence["rule_rate"] > settings[rule.LEAST_RATE.key]) & (
            evidence["rule_uses"] >= settings[rule.LEAST_USES.key]
        )
        measures = {"rule_frequency": evidence["rule_frequency"] * counted}
        if settings[rule.SMALL_AMOUNTS_PASS.key]:
            measures["rule_cost"] = evidence["rule_cost"] * (evidence["rule_small"] == 0)
        known = evidence["rule_known_fraud"]
        if not settings[rule.LABELS_CONFIRM.key]:
            measures["rule_known_fraud"] = known * (known > measured.BY_LABEL)

        judged, fails = np.zeros((2, len(known)), np.int8)
        for check in rule.RULES:
            measure = measures.get(check.name, evidence[check.name])
            if not is_absent(measure):
                judged += (measure == measure).view(np.int8)
                fails += check.flags(measure, settings).view(np.int8)
        points = judged - fails * np.int16(1 + settings[rule.FAIL_COST.key])
        ceiling = settings[rule.CEILING.key] if settings[rule.CAPPED.key] else None
        scores = {
            "rule_score": (judged - 2 * fails).astype(np.float32),
            "card_score": add_up(points, bounds, ceiling),
        }
        refunds = np.flatnonzero(judged == 0)
        for score in scores.values():
            score[refunds] = np.nan
        return measures | scores

    def explain(self, check: Check, reading: Reading, outcome: Outcome) -> str:
        return wording.explain(check, reading, outcome)
