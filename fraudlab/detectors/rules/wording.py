"""Each rule's result in words."""

import math
from collections.abc import Callable

import numpy as np

from fraudlab.detectors.contract import Check, Outcome, Reading
from fraudlab.detectors.rules import checks, evidence
from fraudlab.detectors.rules.clusters import LEAST_HISTORY
from fraudlab.domain.lists import other_subjects
from fraudlab.domain.parties import party_noun
from fraudlab.domain.places import is_place
from fraudlab.domain.words import counted

_TOO_FEW = f"Fewer than {LEAST_HISTORY} %s in the card's profile"


def explain(check: Check, reading: Reading, outcome: Outcome) -> str:
    return _WORDS[check.name](reading, outcome)


def _authentication(reading: Reading, outcome: Outcome) -> str:
    if outcome is Outcome.ABSTAINED:
        return "No result of a credentials check was given"
    return f"The credentials check {outcome.value}"


def _location(reading: Reading, outcome: Outcome) -> str:
    rows, at = reading.rows, reading.position
    latitude, longitude = rows.latitude[at], rows.longitude[at]
    located = not np.isnan(latitude + longitude)
    name = rows.name("city", at) or rows.name("country", at)
    if located and not is_place(latitude, longitude):
        return f"Invalid place: ({latitude:.3f}, {longitude:.3f}) is not on Earth"
    if outcome is Outcome.ABSTAINED:
        return f"Fewer than {LEAST_HISTORY} earlier places" if located or name else "No place was given"
    if math.isnan(reading["rule_km"]):
        return f"{name} is {'new to' if outcome is Outcome.FAILED else 'known on'} this card"
    return (
        f"{name or 'The place'} is {reading['rule_km']:,.0f} km from the nearest usual area, "
        f"{reading['rule_location']:.1f}× its radius (limit {reading.settings[checks.LOCATION_MARGIN.key]:.1f}×)"
    )


def _cost(reading: Reading, outcome: Outcome) -> str:
    if outcome is Outcome.ABSTAINED:
        return _TOO_FEW % "payments"
    if reading["rule_small"] and reading.settings[checks.SMALL_AMOUNTS_PASS.key]:
        return f"{reading.amount:,.2f} is a small amount for this card"
    return (
        f"{reading.amount:,.2f} is {reading['rule_cost']:.1f}× as far from the nearest group of past amounts, around "
        f"{reading['rule_centre']:,.2f}, as any in it (limit {reading.settings[checks.COST_MARGIN.key]:.1f}×)"
    )


def _credit(reading: Reading, outcome: Outcome) -> str:
    if outcome is Outcome.ABSTAINED:
        return "No available credit was given"
    relation = "exceeds" if outcome is Outcome.FAILED else "is within"
    available = reading.rows.available_credit[reading.position]
    return f"{reading.amount:,.2f} {relation} the available credit of {available:,.2f}"


def _frequency(reading: Reading, outcome: Outcome) -> str:
    if outcome is Outcome.ABSTAINED:
        return f"The card has less than {evidence.LEAST_AGE_DAYS} days of history"
    settings, rate = reading.settings, reading["rule_rate"]
    said = f"{counted(reading['rule_uses'], 'payment')} today, on a card used {rate:.1f} times a month"
    if rate <= settings[checks.LEAST_RATE.key]:
        return f"{said}, too seldom to judge"
    allowed = max(
        math.floor(settings[checks.FREQUENCY_FACTOR.key] * rate), settings[checks.LEAST_USES.key] - 1
    )
    return f"{said} (limit {allowed} a day)"


def _listed_party(reading: Reading, name: str) -> str:
    """The noun for the BIN or link whose entry fails this rule, or ""."""
    place = int(reading[name]) - evidence.BY_OTHER_PARTY
    return party_noun(other_subjects(reading.rows)[place]) if place >= 0 else ""


def _known_fraud(reading: Reading, outcome: Outcome) -> str:
    if noun := _listed_party(reading, "rule_known_fraud"):
        return f"The {noun} is on the known-fraud list"
    return {
        0: "No fraud was known on this card at the time",
        evidence.BY_LABEL: "An earlier payment on this card is labelled as fraud",
        evidence.BY_MERCHANT: "The merchant is on the known-fraud list",
        evidence.BY_LIST: "The card is on the known-fraud list",
        evidence.BY_VERDICT: "An analyst has confirmed fraud on this card",
    }[int(reading["rule_known_fraud"])]


def _blocked(reading: Reading, outcome: Outcome) -> str:
    if outcome is Outcome.PASSED:
        return "Not listed as lost, stolen or blocked"
    if noun := _listed_party(reading, "rule_blocked"):
        return f"The {noun} is listed as blocked"
    kind, subject = evidence.STOP_LISTS[int(reading["rule_blocked"]) - 1]
    return f"The {subject} is listed as {kind}"


def _timespan(reading: Reading, outcome: Outcome) -> str:
    if outcome is Outcome.ABSTAINED:
        return "The card's first payment" if math.isnan(reading["rule_gap"]) else _TOO_FEW % "gaps"
    return (
        f"{reading['rule_gap']:.1f} days since the last use, {reading['rule_timespan']:.1f}× a long gap "
        f"for this card (limit {reading.settings[checks.GAP_FACTOR.key]:.1f}×)"
    )


def _card_score(reading: Reading, outcome: Outcome) -> str:
    return (
        f"Card score {reading['card_score']:,.0f} after a rule score of {reading['rule_score']:+.0f} "
        f"(flagged under {reading.settings[checks.LOWEST_SCORE.key]})"
    )


_WORDS: dict[str, Callable[[Reading, Outcome], str]] = {
    checks.AUTHENTICATION.name: _authentication,
    checks.LOCATION.name: _location,
    checks.COST.name: _cost,
    checks.CREDIT.name: _credit,
    checks.FREQUENCY.name: _frequency,
    checks.KNOWN_FRAUD.name: _known_fraud,
    checks.BLOCKED.name: _blocked,
    checks.TIMESPAN.name: _timespan,
    checks.CARD_SCORE.name: _card_score,
}
