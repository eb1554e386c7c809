"""The rule engine of Kaneri et al.: eight rules, a score for each payment and a score for each card."""

import numpy as np

from fraudlab.detectors.contract import Check, Column, Context, Detector, Judges, Outcome, Reading
from fraudlab.detectors.rules import checks as rule
from fraudlab.detectors.rules import evidence as measured
from fraudlab.detectors.rules import wording
from fraudlab.detectors.rules.clusters import LEAST_HISTORY, amount_clusters, place_clusters
from fraudlab.detectors.rules.measures import MEASURES
from fraudlab.detectors.rules.scores import running_sum
from fraudlab.domain.clock import DAY
from fraudlab.domain.settings import Settings
from fraudlab.domain.transactions import Arrays, Transactions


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
        *("rule_judged", "rule_judged_so_far"),
    )
    judges = Judges.ATTEMPTS
    measures = MEASURES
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
        found = (
            measured.authentication_and_credit(rows)
            | measured.location(rows, context.profiles)
            | measured.cost(rows, context.profiles)
            | measured.frequency_and_timespan(rows, context.profiles)
            | measured.records(rows, context.lists)
        )
        judged = np.sum([~np.isnan(found[check.name]) for check in rule.RULES], axis=0)
        return found | {"rule_judged": judged, "rule_judged_so_far": running_sum(judged, rows.bounds)}

    def explain(self, check: Check, reading: Reading, outcome: Outcome) -> str:
        return wording.explain(check, reading, outcome)
