"""One number from 0 to 1 that orders the queue, and the causes behind it."""

from fraudlab.detectors.contract import Check, Column, Context, Detector, Outcome, Reading
from fraudlab.domain.settings import Setting
from fraudlab.domain.transactions import Arrays, Transactions
from fraudlab.risk.formula import feature_table, risk_of
from fraudlab.risk.reasons import Cause, causes, reasons

__all__ = ["THRESHOLD", "Cause", "Risk", "causes"]

THRESHOLD = Setting(
    "risk.threshold",
    "Risk",
    0.5,
    "A payment with a higher risk is flagged. About one payment in 200 has a risk above 50.",
    step=0.001,
    unit="of 100",
    calibrated=(0.0, 1.0),
)
_CALM = 0.1


class Risk(Detector):
    name = "risk"
    title = "Risk"
    about = (
        "One number that orders the queue. Without labels it adds up how unlike the card's habits the payment and "
        "those just before it are. With enough labels, boosted trees weigh that together with the fraud known at "
        "the time. It is a rank, not a probability. The method is Fraud Lab's own."
    )
    evidence = ("risk",)
    precise = ("risk",)
    checks = (Check("risk", "Risk", THRESHOLD, alerts=True),)
    columns = (Column("risk", "Risk", ".2f", "From 0 to 1. The riskiest 0.5% of payments begin near 0.5."),)

    def score(self, rows: Transactions, context: Context) -> Arrays:
        return {"risk": risk_of(feature_table(rows.amount, context.evidence), context.learned)}

    def explain(self, check: Check, reading: Reading, outcome: Outcome) -> str:
        calm = outcome is not Outcome.FAILED and reading["risk"] < _CALM
        said = "" if calm else "; ".join(cause.text for cause in reasons(reading))
        return said or "Nothing about this payment stands out"
