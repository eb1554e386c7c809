"""One number from 0 to 1 that orders the queue, and the causes behind it."""

from collections.abc import Mapping
from dataclasses import dataclass

from fraudlab.detectors.contract import Check, Column, Context, Detector, Outcome, Reading
from fraudlab.settings import Setting
from fraudlab.transactions import Array, Arrays, Transactions

THRESHOLD = Setting(
    "risk.threshold", "Risk", 0.5, "A payment with a higher risk is flagged.", calibrated=(0.0, 1.0)
)


@dataclass(frozen=True)
class Cause:
    title: str
    text: str
    effect: float


def risk_of(evidence: Mapping[str, Array], learned: Mapping[str, Array]) -> Array:
    strength = evidence["surprise_amount"].astype(float) + evidence["surprise_run"]
    return strength / (strength + (learned["risk_anchor"] if learned else 6.0))


def causes(reading: Reading) -> list[Cause]:
    text = f"The amount is {reading['surprise_amount']:.1f} deviations above the card's usual."
    return [Cause("Amount", text, reading["risk"])]


class Risk(Detector):
    name = "risk"
    title = "Risk"
    about = "One number that orders the queue."
    evidence = ("risk",)
    precise = ("risk",)
    checks = (Check("risk", "Risk", THRESHOLD, alerts=True),)
    columns = (Column("risk", "Risk", ".2f", "From 0 to 1. The riskiest 0.5% of payments begin near 0.5."),)

    def score(self, rows: Transactions, context: Context) -> Arrays:
        return {"risk": risk_of(context.evidence, context.learned)}

    def explain(self, check: Check, reading: Reading, outcome: Outcome) -> str:
        return " ".join(cause.text for cause in causes(reading)[:3])
