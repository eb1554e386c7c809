"""The disputes in sentences: the one figure that matters, and what the file lacks for a true one."""

from collections.abc import Sequence

import numpy as np

from fraudlab.disputes.book import LEAST_DATED, DisputeBook, reported_through
from fraudlab.disputes.limits import SCHEMES, Limit, limits_on
from fraudlab.disputes.monthly import Monthly
from fraudlab.domain.clock import DAY, WEEK, days_words, month_words
from fraudlab.domain.exchange import no_rate_words
from fraudlab.domain.money import money_words
from fraudlab.domain.words import counted, listed_in_words, percent

ENOUGH_DATED = 50
MATURE_DAYS = 120
"""Cardholders have about so long to dispute a payment."""
BURSTY = 2
"""From this dispersion on, the reader is told that the reports come in bursts."""


def headline(book: DisputeBook, monthly: Monthly) -> str:
    """568 chargebacks on 11,004 payments: 5.2% by count, and 7.3% by value (£104,000)."""
    payments, disputed, amount = monthly.payments.sum(), monthly.disputed.sum(), monthly.disputed_amount.sum()
    if not disputed or not payments:
        return f"{counted(disputed, 'chargeback') if disputed else 'No chargeback'} on {counted(payments, 'payment')}."
    by_value = percent(amount / (monthly.amount.sum() or np.nan))
    rates = f"{percent(disputed / payments)} by count, and {by_value} by value"
    said = f"{counted(disputed, 'chargeback')} on {counted(payments, 'payment')}: {rates}"
    said += f" ({money_words(amount, book.exchange.currency)})."
    to_come = monthly.expected.sum() - disputed
    return f"{said} About {to_come:,.0f} more are expected." if to_come >= 1 else said


def forecast_note(book: DisputeBook) -> str:
    if not len(book.chargebacks):
        return ""
    if not book.forecast:
        return f"There is no forecast: it needs {LEAST_DATED} chargebacks with the date on which they came."
    oldest = (book.as_of - book.rows.usual_span[0]) // DAY
    doubts = {
        f"only {len(book.delays)} chargebacks have a date": len(book.delays) < ENOUGH_DATED,
        f"the oldest payment is only {counted(oldest, 'day')} old, so later delays are a guess": (
            oldest < max(MATURE_DAYS, 2 * np.median(book.delays))
        ),
        "the reports came in bursts": book.forecast.dispersion >= BURSTY,
    }
    if found := [doubt for doubt, holds in doubts.items() if holds]:
        return f"The forecast has too little to go on, and may be far out: {'; '.join(found)}."
    return (
        f"Half of the chargebacks so far came within {counted(np.median(book.delays), 'day')}. The forecast takes it "
        f"that the files hold all that came through {days_words(book.as_of, book.as_of)}."
    )


def lacks(book: DisputeBook) -> list[str]:
    """What stands between these figures and the schemes' own."""
    if not len(book.chargebacks):
        return ["No file has named a chargeback. Import your processor's dispute report to see their rates."]
    undated = len(book.chargebacks) - len(book.delays)
    known = max(reported_through(book.rows), int(book.rows.time[book.chargebacks.position].max()))
    known = min(known, book.as_of)
    missing = {
        f"No file gives the outcome of a payment after {days_words(known, known)}, so later ones lower the rates.": (
            not book.forecast and known < min(book.as_of, book.rows.usual_span[1]) - WEEK
        ),
        f"The schemes count a chargeback in the month when it came, and {undated:,} have no date.": undated,
        "Visa also counts fraud notices (TC40), and none has a date here.": not len(book.notices.dated),
        "Each scheme counts only its own cards, for each merchant account, and these ratios take in all.": True,
    }
    apart = no_rate_words(book.exchange.without_rate(book.rows, book.payments))
    return [*(words for words, holds in missing.items() if holds), *([apart] if apart else [])]


def limit_notes(monthly: Monthly, limits: Sequence[Limit]) -> list[str]:
    """How the months stand against the limits. Without dates, a month's own rate stands in for the ratios."""
    if not monthly.disputed.any():
        return []
    if np.isnan(monthly.vamp).all():
        worst = int(np.nan_to_num(monthly.rate).argmax())
        held = (limits_on(monthly.first_day(worst), scheme, limits)[:1] for scheme in SCHEMES)
        named = [
            f"{each.name} at {percent(each.ratio)} and {each.count:,} a month" for one in held for each in one
        ]
        own = f"{counted(monthly.disputed[worst], 'chargeback')}, {percent(monthly.rate[worst])} of its payments"
        said = f"{month_words(monthly.month[worst])} has {own}. The limits are {listed_in_words(named)}."
        return [said] if named else []
    months: dict[str, list[str]] = {}
    for at in range(len(monthly)):
        if standing := monthly.standing(at, limits):
            months.setdefault(standing, []).append(month_words(monthly.month[at]))
    return [f"{listed_in_words(each)}: {standing}." for standing, each in months.items()] or [
        "No month reaches a scheme's limit."
    ]
