"""What each of the belief detector's six steps made of one payment."""

import math
from dataclasses import dataclass
from enum import StrEnum

import numpy as np

from fraudlab.detectors.belief import FRAUD_OVER, GENUINE_UNDER, masses
from fraudlab.detectors.contract import Reading

STEPS = ("Luhn test", "Address", "Outlierness", "Combined", "Histories", "Bayes")


class BeliefClass(StrEnum):
    GENUINE = "genuine"
    SUSPECT = "suspect"
    FRAUD = "fraud"


@dataclass(frozen=True)
class Step:
    title: str
    text: str
    fraud: float = math.nan
    """The mass that the step puts on fraud. NaN where it abstains or is not needed."""
    genuine: float = 0

    @property
    def counts(self) -> bool:
        return not math.isnan(self.fraud)


def belief_class(reading: Reading, name: str = "belief") -> BeliefClass | None:
    """Where a belief lies between the two limits, compared in its own precision as the detector does."""
    belief = reading.values[name][reading.position]
    if np.isnan(belief):
        return None
    if belief > reading.settings[FRAUD_OVER.key]:
        return BeliefClass.FRAUD
    return BeliefClass.GENUINE if belief < reading.settings[GENUINE_UNDER.key] else BeliefClass.SUSPECT


def limit_words(reading: Reading) -> tuple[str, str]:
    """The lower and the upper limit, as percentages."""
    low, high = (f"{100 * reading.settings[limit.key]:.3g}%" for limit in (GENUINE_UNDER, FRAUD_OVER))
    return low, high


def belief_steps(reading: Reading) -> list[Step]:
    found = (_luhn, _address, _outlierness, _combined, _histories, _bayes)
    return [step(title, reading) for title, step in zip(STEPS, found, strict=True)]


def _luhn(title: str, reading: Reading) -> Step:
    if math.isnan(reading["luhn"]):
        return Step(title, "No full card number")
    if reading["luhn"]:
        return Step(title, "The number fails: declined", 1)
    return Step(title, "The number is well formed", 0)


def _address_masses(reading: Reading) -> masses.Masses:
    return masses.from_address(reading.rows.address_match[reading.position])


def _address(title: str, reading: Reading) -> Step:
    fraud, genuine = map(float, _address_masses(reading))
    if not fraud + genuine:
        return Step(title, "No addresses to compare")
    return Step(title, f"Billing and shipping {'differ' if fraud else 'match'}", fraud, genuine)


def _outlierness(title: str, reading: Reading) -> Step:
    if math.isnan(mass := reading["belief_outlierness"]):
        return Step(title, "No usual amounts to compare")
    return Step(title, f"{reading.amount:,.2f} is {'outside the usual' if mass else 'a usual amount'}", mass)


def _combined(title: str, reading: Reading) -> Step:
    if not (first := belief_class(reading, "belief_initial")):
        return Step(title, "Nothing to combine")
    outlying = masses.from_outlierness(np.array(reading["belief_outlierness"]))
    genuine = float(masses.combine(_address_masses(reading), outlying).genuine)
    low, high = limit_words(reading)
    text = {
        BeliefClass.GENUINE: f"Genuine: under {low}",
        BeliefClass.SUSPECT: "Suspect: between the limits",
        BeliefClass.FRAUD: f"Fraud: over {high}",
    }[first]
    return Step(title, text, reading["belief_initial"], genuine)


def _why_not_revised(reading: Reading) -> str:
    if belief_class(reading, "belief_initial") is not BeliefClass.SUSPECT:
        return "Only for a suspect"
    if math.isnan(reading["belief_if_fraud"]):
        return "No fraud was known yet"
    return "The card has no history" if math.isnan(reading["belief_revised"]) else ""


def _histories(title: str, reading: Reading) -> Step:
    if reason := _why_not_revised(reading):
        return Step(title, reason)
    ratio = reading["belief_if_fraud"] / reading["belief_if_genuine"]
    text = f"{ratio:,.1f}× as likely in fraud" if ratio >= 1 else f"{1 / ratio:,.1f}× as likely if genuine"
    return Step(title, text, ratio / (1 + ratio), 1 / (1 + ratio))


def _bayes(title: str, reading: Reading) -> Step:
    if reason := _why_not_revised(reading):
        return Step(title, reason)
    before, after = reading["belief_initial"], reading["belief_revised"]
    text = f"{'Raised' if after > before else 'Lowered'} from {before:.0%}: {belief_class(reading)}"
    return Step(title, text, after, 1 - after)
