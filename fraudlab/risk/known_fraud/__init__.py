"""What the fraud known at the time says about a payment: at its merchant, and by likeness."""

from fraudlab.detectors.contract import Context, Detector
from fraudlab.domain.transactions import Arrays, Transactions
from fraudlab.risk.known_fraud.likeness import LIKENESS, likeness, share_frauds
from fraudlab.risk.known_fraud.streaks import STREAK, share_outcomes, streaks


class KnownFraud(Detector):
    name = "known_fraud"
    title = "Known fraud"
    about = (
        "Looks at the fraud that was known when the payment was made: whether the merchant's latest payments "
        "were fraud, and how like known fraud the amount, category and hour are. It abstains without labels. The "
        "method is Fraud Lab's own."
    )
    evidence = (*STREAK, *LIKENESS)

    def share(self, rows: Transactions) -> Arrays:
        return share_outcomes(rows) | share_frauds(rows)

    def score(self, rows: Transactions, context: Context) -> Arrays:
        rarity = context.evidence["surprise_rarity"]
        return streaks(rows, context.shared) | likeness(rows, context.shared, rarity)
