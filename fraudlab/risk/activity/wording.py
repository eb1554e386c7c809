"""A party's activity in the analyst's words. Every figure comes from the evidence."""

from fraudlab.detectors.contract import Reading
from fraudlab.domain.clock import DAY, span_words
from fraudlab.domain.parties import BIN, CARD, MERCHANT, party_noun
from fraudlab.domain.words import counted
from fraudlab.risk.activity.attacks import Sign, attacked_party
from fraudlab.risk.activity.bursts import COMPARED, evidence_name
from fraudlab.risk.card_past import NEWNESS
from fraudlab.risk.habits.wording import names_no_card, pace


def burst(key: str, reading: Reading, raised: bool) -> str:
    def value(measure: str) -> float:
        return reading[evidence_name(measure, key)]

    if key == CARD and reading[NEWNESS] < 0.5:
        return pace(reading, raised)
    party, lead = f"This {party_noun(key)}", COMPARED[int(value("lead"))]
    had = "had" if key in (MERCHANT, BIN) else "made"
    if value("cards") > 1 and (lead == "cards" or value("day") == 1) and raised:
        paid = "had payments from" if key in (MERCHANT, BIN) else "paid with"
        return f"{party} {paid} {counted(value('cards'), 'card')} {_within(reading, value('week_lasted'))}"
    if value("day") == 1:
        if key == CARD and names_no_card(reading):
            return "The payment names no card, so it has no history to go by"
        if not value("usual"):
            return f"{party} {had} no other payment in the past 4 weeks"
        return f"{party} {had} no other payment in 24 hours, {_usually(value('usual'))}"
    within = _within(reading, value("day_lasted"))
    if lead == "declines" and value("declines") > 0:
        return f"{party} had {value('declines'):,.0f} of {counted(value('day'), 'attempt')} declined {within}"
    if lead == "hour" and reading.rows.timed[reading.position] and 1 < value("hour") < value("day"):
        return f"{party} {had} {counted(value('hour'), 'payment')} within an hour, {_usually(value('usual'))}"
    spent = value("spent") + reading.amount * (reading.rows.declined[reading.position] != 1)
    money = f" for {spent:,.2f}" if lead == "spent" and spent and not _several_currencies(reading) else ""
    return f"{party} {had} {counted(value('day'), 'payment')}{money} {within}, {_usually(value('usual'))}"


def sale(reading: Reading, raised: bool) -> str:
    payments, usual = (reading[evidence_name(measure, MERCHANT)] for measure in ("day", "usual"))
    return f"Many known cards are paying here, as in a sale: {payments:,.0f} payments in 24 hours, {_usually(usual)}"


def attack(reading: Reading, raised: bool) -> str:
    key = attacked_party(reading)
    party, count = f"This {party_noun(key)}", reading["attack_count"]
    within = _within(reading, reading["attack_lasted"])
    match Sign(int(reading["attack_sign"])):
        case Sign.DECLINED:
            return f"{party} had {counted(count, 'card')} declined {within}"
        case Sign.NEVER_SEEN:
            return f"{party} had {counted(count, 'card')} that had never been seen before {within}"
        case Sign.MANY_CARDS:
            return f"{party} paid with {counted(count, 'card')} {within}"
        case Sign.UNBACKED_REFUND:
            return f"{party} had {counted(count, 'refund')} with no purchase behind them {within}"


def _within(reading: Reading, seconds: float) -> str:
    if reading.rows.timed[reading.position]:
        return f"in {span_words(seconds)}"
    return "in one day" if seconds < DAY else f"in {seconds // DAY + 1:.0f} days"


def _usually(a_day: float) -> str:
    if not a_day:
        return "with no others in the past four weeks"
    return f"where {'under 1' if a_day < 0.95 else f'about {a_day:,.0f}'} a day is usual"


def _several_currencies(reading: Reading) -> bool:
    """The count is then of all the party's payments, and the sum only of those in this one's currency."""
    return len(reading.rows.names["currency"]) > 1
