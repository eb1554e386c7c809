"""What the fraud known at the time says about a payment, by its parties and its traits."""

from fraudlab.detectors.contract import Context, Detector, Feature, Judges
from fraudlab.domain.transactions import Arrays, Transactions, is_absent
from fraudlab.risk.known_fraud import parties, rates


class KnownFraud(Detector):
    """Counts the fraud that was known at a payment's time. A label with no report date is known after 7 days.

    >>> from tests.pipeline import history_then, run
    >>> rows = history_then([20] * 30, [20] * 10, merchant="Shop", fraud=[0] * 30 + [1] + [0] * 9)
    >>> (run(rows).values["known_at:merchant"][[31, 39]] > 0).tolist()
    [False, True]
    """

    name = "known_fraud"
    title = "Known fraud"
    about = (
        "Looks at the fraud that was known when the payment was made: on its card, at its merchant and links, and "
        "with its amount, its hour and each of its traits. It abstains without labels. The method is Fraud Lab's own."
    )
    judges = Judges.ATTEMPTS
    reads = ("traits",)

    def evidence_for(self, rows: Transactions) -> tuple[str, ...]:
        return tuple(each.name for each in self.features_for(rows) if not each.combines)

    def features_for(self, rows: Transactions) -> tuple[Feature, ...]:
        return (*parties.features(rows), *rates.features(rows))

    def share(self, rows: Transactions) -> Arrays:
        if is_absent(rows.fraud) and is_absent(rows.verdict):
            return {}
        return parties.share_outcomes(rows) | rates.share_frauds(rows)

    def score(self, rows: Transactions, context: Context) -> Arrays:
        new = context.new_rows(rows)
        found = rates.with_traits(new, context)
        return parties.at_parties(new.rows, context.shared) | found | rates.earlier_likeness(new, found)
