"""What the fraud known at the time says about a payment: by its parties, its traits and its likeness."""

from fraudlab.detectors.contract import Context, Detector, Feature, Judges
from fraudlab.domain.transactions import Array, Arrays, Transactions
from fraudlab.risk.known_fraud import parties
from fraudlab.risk.known_fraud.likeness import (
    LIKENESS,
    LIKENESS_FEATURES,
    WHOLE,
    earlier_likeness,
    likeness,
    share_frauds,
)
from fraudlab.risk.known_fraud.streaks import STREAK, STREAK_FEATURES, share_outcomes, streaks


class KnownFraud(Detector):
    """Counts the fraud that was known at a payment's time. A label with no report date is known after 7 days.

    >>> from tests.pipeline import history_then, run
    >>> rows = history_then([20] * 30, [20] * 10, merchant="Shop", fraud=[0] * 30 + [1] + [0] * 9)
    >>> (run(rows).values["known_frauds"][[31, 39]] > 0).tolist()
    [False, True]
    """

    name = "known_fraud"
    title = "Known fraud"
    about = (
        "Looks at the fraud that was known when the payment was made: at its merchant, on its card and links, and "
        "with each of its traits, and how like known fraud the amount, category and hour are. It abstains without "
        "labels. The method is Fraud Lab's own."
    )
    judges = Judges.ATTEMPTS
    reads = ("habits",)
    precise = (WHOLE,)

    def evidence_for(self, rows: Transactions) -> tuple[str, ...]:
        return (*STREAK, *LIKENESS, WHOLE, *parties.evidence_names(rows))

    def features_for(self, rows: Transactions) -> tuple[Feature, ...]:
        return (*STREAK_FEATURES, *LIKENESS_FEATURES, *parties.features(rows))

    def share(self, rows: Transactions) -> Arrays:
        return share_outcomes(rows) | share_frauds(rows) | parties.share_by_party(rows)

    def score(self, rows: Transactions, context: Context) -> Arrays:
        shared, rarity = context.shared, context.evidence["surprise_rarity"]

        def alone(some: Transactions, at: Array | slice) -> Arrays:
            return streaks(some, shared) | likeness(some, shared, rarity[at]) | parties.by_party(some, shared)

        found = context.one_by_one(rows, alone)
        return found | earlier_likeness(rows, context.resumed(rows, WHOLE, found[WHOLE]))
