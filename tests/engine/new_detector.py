"""A detector as a newcomer would write it. test_extending.py adds it to the registry with one line."""

import numpy as np

from fraudlab.detectors.contract import Aspect, Check, Column, Detector, Feature
from fraudlab.detectors.runs import card_index
from fraudlab.domain.settings import Needs, Setting

LIMIT = Setting(
    "heavy.threshold", "Heavy", 2.0, "Flag so many times the card's mean.", 0, 99, calibrated=(0, 99)
)
POWER = Setting("heavy.power", "Power", 1.0, "Sharpens the measure.", 1, 3, needs=Needs.RESCORE)


def words(reading, raised):
    return f"Its pennies are odd, at {reading['heavy']:.1f}× the card's mean"


class Heavy(Detector):
    """It has a profile, reads earlier evidence, has a calibrated check and feeds the risk."""

    name, title, about = "heavy", "Heavy", "Looks at the pennies."
    evidence = ("heavy", "heavy_pennies", "heavy_drop")
    reads = ("hmm",)
    checks = (Check("heavy", "Heavy", LIMIT),)
    options = (POWER,)
    columns = (Column("heavy_drop", "Drop again", ".2f", "The HMM's drop, as this detector read it"),)
    features = (Feature("heavy_pennies", Aspect("Pennies", words), ordinary=0),)

    def fit(self, card, until, settings):
        return {"heavy_mean": np.array(card.amount.mean() if len(card) else np.nan)}

    def score(self, rows, context):
        heavy = (rows.amount / context.profiles["heavy_mean"][card_index(rows.bounds)]) ** context.settings[
            POWER.key
        ]
        pennies = np.isin(np.rint(rows.amount * 100) % 100, (13, 47, 71, 83)) + 0 * heavy
        return {"heavy": heavy, "heavy_pennies": pennies, "heavy_drop": context.evidence["hmm_drop"]}

    def explain(self, check, reading, outcome):
        return f"{reading['heavy']:.1f}× the card's mean"
