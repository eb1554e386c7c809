"""One number from 0 to 1 that orders the queue, the probability of fraud, and the causes behind them."""

from collections.abc import Sequence

import numpy as np

from fraudlab.detectors.contract import Check, Column, Context, Detector, Feature, Judges, Outcome, Reading
from fraudlab.domain.settings import Setting
from fraudlab.domain.transactions import Arrays, Transactions
from fraudlab.risk import reasons
from fraudlab.risk.model import RiskModel, values_of
from fraudlab.risk.reasons import Cause

THRESHOLD = Setting(
    "risk.threshold",
    "Risk",
    0.5,
    "A payment with a higher risk is flagged. The balanced preset flags from about 50.",
    step=0.001,
    unit="of 100",
    calibrated=(0.0, 1.0),
)
SHARE = Setting(
    "risk.share",
    "Share of payments to alert on",
    0.0,
    "Setting it picks the risk threshold that alerted on this share of payments in training.",
    high=0.1,
    step=0.001,
    unit="%",
)
DAILY = Setting(
    "risk.daily",
    "Alerts that can be reviewed a day",
    0.0,
    "Setting it picks the risk threshold that gave so many alerts a day in training. The queue marks each day's "
    "cases beyond this number. No alert is held back.",
    high=1_000_000,
    step=0.1,
)

_CALM = 0.1
"""Under this risk, a payment that passed needs no reasons."""


class Risk(Detector):
    """Joins the features that the other detectors declare into one risk, from 0 to 1.

    >>> from tests.pipeline import history_then, run
    >>> (run(history_then([20] * 60, [20, 5000])).values["risk"][-2:] > 0.5).tolist()
    [False, True]
    """

    name = "risk"
    title = "Risk"
    about = (
        "One number that orders the queue. Without labels it adds up how unlike the card's habits the payment is, "
        "and how unusual the recent activity of its card, merchant, BIN and links. Each label teaches it to "
        "weigh that with the traits and the fraud known at the time, and enough give a probability. An attack "
        "across cards, or one very large payment, alerts by itself. The method is Fraud Lab's own."
    )
    evidence = precise = ("risk", "probability")
    judges = Judges.EVERYTHING
    needs_history = False
    checks = (Check("risk", "Risk", THRESHOLD, alerts=True),)
    options = (SHARE, DAILY)
    columns = (
        Column(
            "risk",
            "Risk",
            ".2f",
            "Orders the queue. The balanced preset alerts from the middle of its scale.",
        ),
        Column("probability", "Probability", ".0%", "The probability of fraud, which needs labels"),
    )

    def __init__(self, earlier: Sequence[Detector]) -> None:
        self._sources = [
            each for each in earlier if each.features or type(each).features_for is not Detector.features_for
        ]
        self.reads = tuple(each.name for each in self._sources)

    def inputs(self, rows: Transactions) -> list[Feature]:
        """Every feature that is on offer for these rows. A model uses those that it was trained with."""
        return [feature for source in self._sources for feature in source.features_for(rows)]

    def score(self, rows: Transactions, context: Context) -> Arrays:
        model = RiskModel.read(context.learned, self.inputs(rows))
        values = model.filled(values_of(model.features.values(), rows, context.evidence), len(rows))
        risk, probability = model.judge(values, rows.attempts)
        return {"risk": risk, "probability": np.where(rows.attempts, probability, np.nan)}

    def causes(self, reading: Reading) -> list[Cause]:
        """The largest effect first, whether it raised or lowered the risk."""
        return reasons.causes(reading, self.inputs(reading.rows))

    def reasons(self, reading: Reading) -> list[Cause]:
        """The few causes that raised the risk most."""
        return self.reasons_for_all([reading])[0]

    def reasons_for_all(self, readings: Sequence[Reading]) -> list[list[Cause]]:
        """As `reasons`, for many of the same rows, in far less time."""
        return reasons.reasons(readings, self.inputs(readings[0].rows)) if readings else []

    def sentences(self, reading: Reading, outcome: Outcome) -> list[str]:
        """Why the risk passed or failed, with a sentence for each cause."""
        calm = outcome is not Outcome.FAILED and reading["risk"] < _CALM
        causes = [] if calm else self.reasons(reading)
        return [cause.text for cause in causes] or ["Nothing about this payment stands out"]

    def explain(self, check: Check, reading: Reading, outcome: Outcome) -> str:
        return "; ".join(self.sentences(reading, outcome))
