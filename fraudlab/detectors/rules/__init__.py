"""The rule engine of Kaneri et al.: eight rules, a score for each payment and a score for each card."""

import numpy as np

from fraudlab.detectors.contract import Check, Column, Context, Detector, Judges, Outcome, Reading
from fraudlab.detectors.rules import checks as rule
from fraudlab.detectors.rules import evidence as measured
from fraudlab.detectors.rules import wording
from fraudlab.detectors.rules.clusters import LEAST_HISTORY, amount_clusters, place_clusters
from fraudlab.detectors.rules.measures import MEASURES
from fraudlab.detectors.rules.scores import running_sum
from fraudlab.detectors.runs import bounds_among, card_index, gaps, quantile_by_card, sorted_by_card
from fraudlab.domain.clock import DAY
from fraudlab.domain.settings import Settings
from fraudlab.domain.transactions import Array, Arrays, Transactions

LONG_GAP_SHARE = 0.95
"""A long gap is longer than this share of the card's gaps."""


class Rules(Detector):
    """Puts each payment through the eight rules of Kaneri et al. This is the paper's example of the cost rule.

    >>> from tests.pipeline import history_then, outcomes, run
    >>> past = [1000, 1500, 1200, 500, 2000, 15000, 17000, 20000]
    >>> outcomes(run(history_then(past, [1400, 17500, 1_000_000])), "rule_cost")
    ['passed', 'passed', 'failed']
    """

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
    least_payments, forms_later = LEAST_HISTORY, True

    def fit_cards(self, payments: Transactions, bounds: Array, until: int, settings: Settings) -> Arrays:
        amounts, gap = sorted_by_card(payments.amount, bounds), gaps(payments.time, card_index(bounds)) / DAY
        between = bounds_among(~np.isnan(gap), bounds)
        long_gap = quantile_by_card(
            sorted_by_card(gap[~np.isnan(gap)], between), between, LONG_GAP_SHARE, LEAST_HISTORY
        )
        return {
            "rule_amounts": amount_clusters(amounts, bounds),
            "rule_places": place_clusters(payments.latitude, payments.longitude, bounds),
            "rule_median": quantile_by_card(amounts, bounds, 0.5),
            "rule_long_gap": np.maximum(long_gap, 1),
        }

    def score(self, rows: Transactions, context: Context) -> Arrays:
        new = context.new_rows(rows)
        profiles, profile = context.profiles, new.of(context.profile_of(rows))
        found = (
            measured.authentication_and_credit(new.rows)
            | measured.location(new, profiles, profile)
            | measured.cost(new.rows, profiles, profile)
            | measured.frequency_and_timespan(new, profiles, profile)
            | measured.records(new, context.lists)
        )
        judged = np.sum([~np.isnan(found[check.name]) for check in rule.RULES], axis=0)
        added = judged.copy()
        added[new.resumed] += new.previous("rule_judged_so_far").astype(np.int64)
        return found | {"rule_judged": judged, "rule_judged_so_far": running_sum(added, new.rows.bounds)}

    def explain(self, check: Check, reading: Reading, outcome: Outcome) -> str:
        return wording.explain(check, reading, outcome)
