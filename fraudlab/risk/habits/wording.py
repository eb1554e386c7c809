"""Each cause of risk in the analyst's words. Counts are taken from the card's own earlier payments."""

import math

import numpy as np

from fraudlab.detectors.contract import Aspect, Reading
from fraudlab.domain.card_names import stands_alone
from fraudlab.domain.clock import DAY, HOUR, WEEK, span_words, to_datetime
from fraudlab.domain.transactions import Array
from fraudlab.domain.words import counted
from fraudlab.risk.habits.histories import UNSETTLED_DAYS
from fraudlab.risk.habits.novelty import SPAN
from fraudlab.risk.habits.points import OWN_POINTS, total_points
from fraudlab.risk.habits.timing import BURST

_LITTLE_HISTORY = 5
_UNUSUAL_POINTS = 3
_AMOUNT_RATE, _HOUR_RATE = "known_rate:size band", "known_rate:hour band"


def names_no_card(reading: Reading) -> bool:
    return stands_alone(reading.rows.names["card"][reading.rows.card[reading.position]])


def amount(reading: Reading, raised: bool) -> str:
    paid, times = f"{reading.amount:,.2f}", math.exp(reading["surprise_above"])
    if math.isnan(times):
        return f"Amounts like {paid} went with {'more' if raised else 'less'} fraud in training"
    whose = "this card" if len(_settled(reading)) >= _LITTLE_HISTORY else "a new card"
    whose = "a payment with no card" if names_no_card(reading) else whose
    where = f" in {name}" if (name := _name(reading, "category")) else ""
    usual = f"about {reading['surprise_usual']:,.2f} is usual for {whose}{where}"
    if not raised:
        return f"{paid} is no cause for concern: {usual}"
    if times >= 1.2:
        return (
            f"{paid} is {times:,.1f}× the top of the usual range for {whose} ({reading.amount / times:,.2f})"
        )
    if reading["surprise_amount"] < 1 and reading[_AMOUNT_RATE] > 0:
        return f"{paid} is the kind of amount seen in known fraud, and {usual}"
    if reading["surprise_amount"] < 1 and _uses_labels(reading):
        return f"Amounts like {paid} went with more fraud in training, and {usual}"
    return f"{paid} is {'a rare' if reading['surprise_amount'] >= 2 else 'a less common'} amount: {usual}"


def hour(reading: Reading, raised: bool) -> str:
    clock = f"{to_datetime(int(reading.rows[reading.position : reading.position + 1].local_time[0])):%H:%M}"
    if _uses_labels(reading):
        sign, likeness = (1 if raised else -1), reading[_HOUR_RATE]
        if sign * likeness > max(sign * reading["surprise_hour"], 0):
            return f"Known fraud is {math.exp(likeness):.1f}× as common around {clock} as overall"
        if sign * reading["surprise_hour"] <= 0:
            return f"Payments around {clock} went with {'more' if raised else 'less'} fraud in training"
    past = _settled(reading)
    past = past[reading.rows.timed[past]]
    if len(past) < _LITTLE_HISTORY:
        return f"{clock} is {'far from' if raised else 'near'} the hours of this card's few earlier payments"
    local = reading.rows[np.append(past, reading.position)].local_time
    apart = (local[:-1] - local[-1] + HOUR) % DAY
    return (
        f"{clock} is {'an unusual' if raised else 'a usual'} hour for this card: "
        f"{(apart <= 2 * HOUR).sum()} of {len(past)} earlier payments were within an hour of it"
    )


def place(reading: Reading, raised: bool) -> str:
    if (km := reading["surprise_km"]) > 0:
        return f"{_name(reading, 'city') or 'The place'} is {km:,.0f} km from the nearest of the card's earlier places"
    past = _settled(reading)
    for column in ("country", "city", "currency"):
        codes = getattr(reading.rows, column)
        if (name := _name(reading, column)) and codes[reading.position] not in codes[past]:
            return (
                f"{name} is a new {column} for this card, not among its last {counted(len(past), 'payment')}"
            )
    name = _name(reading, "city") or _name(reading, "country") or "The place"
    return f"{name} is not among the card's usual places, going by its last {counted(len(past), 'payment')}"


def merchant(reading: Reading, raised: bool) -> str:
    return _first_use(reading, "merchant", "at")


def category(reading: Reading, raised: bool) -> str:
    return _first_use(reading, "category", "in")


def address(reading: Reading, raised: bool) -> str:
    return f"Shipping and billing address differ{_failures(reading, reading.rows.address_match)}"


def credentials(reading: Reading, raised: bool) -> str:
    return f"The credentials check failed{_failures(reading, reading.rows.authenticated)}"


def pace(reading: Reading, raised: bool) -> str:
    rows = reading.rows
    first = rows.rows_of(int(rows.card[reading.position])).start
    since = first + np.searchsorted(rows.time[first : reading.position], reading.time - DAY, "right")
    part = slice(since, reading.position + 1)
    ages = reading.time - rows.time[part][rows.amount[part] >= 0]
    if not rows.timed[reading.position]:
        said = f"{counted(len(ages), 'payment')} in one day"
    else:
        burst = ages[ages < BURST]
        ages = burst if len(burst) >= max(len(ages) / 3, 2) else ages
        said = f"{counted(len(ages), 'payment')} in {span_words(ages.max())}"
    if len(past := _settled(reading)) < _LITTLE_HISTORY:
        return f"{said}, on a card with little history"
    usual = len(past) / len(np.unique(rows.time[past] // DAY))
    return f"{said}, on a card that averages {usual:.1f} a day when in use"


def earlier(reading: Reading, raised: bool) -> str:
    past = _before(reading)
    ages = reading.time - reading.rows.time[past]
    if not raised or not len(past):
        return f"Nothing stood out in the {counted(int((ages <= WEEK).sum()), 'payment')} of the week before"
    names = (*OWN_POINTS, "surprise_pace", _AMOUNT_RATE, _HOUR_RATE)
    evidence = {name: reading.values[name][past] for name in names}
    strength = total_points(evidence, names[:-2])
    if _uses_labels(reading):
        strength = np.maximum(strength, total_points(evidence, names[-2:]))
    strength -= ages / (3 * DAY)
    unusual = (strength >= _UNUSUAL_POINTS) & (ages <= WEEK)
    quality = "an unusual" if unusual.any() else "a slightly unusual"
    unusual[strength.argmax()] = True
    count, total, age = unusual.sum(), reading.rows.amount[past[unusual]].sum(), int(ages[unusual].max())
    if reading.rows.timed[reading.position]:
        when = f"{span_words(age)} before" if count == 1 else f"in the {span_words(age)} before"
    else:
        when = (
            ("on the same day", "since the day before")[age > 0]
            if age <= DAY
            else f"within {age // DAY} days"
        )
    if count == 1:
        return f"Follows {quality} payment of {total:,.2f}, {when}"
    return f"Follows {count} unusual payments {when}, {total:,.2f} in total"


def _uses_labels(reading: Reading) -> bool:
    return "risk_net" in reading.learned


def _name(reading: Reading, column: str) -> str:
    return reading.rows.name(column, reading.position)


def _before(reading: Reading) -> Array:
    """The positions of the card's last payments before this one."""
    rows, position = reading.rows, reading.position
    near = slice(max(position - 2 * SPAN, 0), position)
    own = (rows.card[near] == rows.card[position]) & (rows.amount[near] >= 0) & (rows.declined[near] != 1)
    return (near.start + np.flatnonzero(own))[-SPAN:]


def _settled(reading: Reading) -> Array:
    past = _before(reading)
    return past[reading.rows.time[past] // DAY <= reading.time // DAY - UNSETTLED_DAYS]


def _first_use(reading: Reading, column: str, preposition: str) -> str:
    past, codes = _before(reading), getattr(reading.rows, column)
    # A use that is still in sight must have been left out of the habits as fraud.
    use = "genuine payment" if codes[reading.position] in codes[past] else "payment"
    return f"No {use} {preposition} {_name(reading, column)} among the card's last {counted(len(past), 'payment')}"


def _failures(reading: Reading, passed: Array) -> str:
    results = passed[_settled(reading)]
    if not (checked := int((results >= 0).sum())):
        return ""
    return f", as on {(results == 0).sum()} of the card's {checked} earlier checks"


AMOUNT, HOUR_OF_DAY = Aspect("Amount", amount), Aspect("Hour", hour)
PACE = Aspect("Pace", pace, busy=True, kind="activity")
EARLIER = Aspect("Earlier payments", earlier, busy=True)
"""The aspects that other detectors' features belong to as well."""
