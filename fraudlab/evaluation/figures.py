"""The figures that a result is shown by, with the same names and words in every table."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any

from fraudlab.domain.clock import span_words
from fraudlab.domain.money import Money, money_words


@dataclass(frozen=True)
class Figure:
    name: str
    """An attribute of `Counts`, or of `Performance` for a ranking figure."""
    title: str
    help: str
    words: Callable[[Any], str]
    needs_labels: bool = True

    def text(self, value: float | Money | None) -> str:
        return "–" if value is None else self.words(value)


def _delay(seconds: float) -> str:
    return span_words(seconds) if seconds else "at once"


_WHOLE, _SHARE, _SMALL_SHARE, _DECIMAL = (
    pattern.format for pattern in ("{:,.0f}", "{:.1%}", "{:.2%}", "{:.3f}")
)

_AMOUNT = partial(money_words, currency="")
COUNTED = (
    Figure("alerts", "Alerts", "Alerted payments, days and periods.", _WHOLE, False),
    Figure("alerts_a_day", "Alerts a day", "Over the range's calendar days.", "{:,.2f}".format, False),
    Figure("alert_rate", "Alert rate", "Alerts for each payment.", _SMALL_SHARE, False),
    Figure("tp_rate", "TP%", "The share of frauds that an alert covers, however late.", _SHARE),
    Figure(
        "false_alarm_rate",
        "False alarms",
        "The share of genuine payments that an alert covers.",
        _SMALL_SHARE,
    ),
    Figure("precision", "Precision", "The share of fraud among the payments that alerts cover.", _SHARE),
    Figure("timeliness", "Timeliness", "The share of frauds not stopped in time. Lower is better.", _SHARE),
    Figure(
        "loss", "Loss", "A look costs 1 and a fraud not stopped in time 100. 0 is best, 1 worst.", _DECIMAL
    ),
    Figure("time_to_first_alert", "First alert", "The median wait from an episode's first fraud.", _delay),
    Figure("money_lost", "Money lost", "The amounts of the frauds not stopped in time.", _WHOLE),
)
EARNED = (
    Figure("fraud_stopped", "Fraud stopped", "The amounts of the frauds that an alert covers.", _AMOUNT),
    Figure(
        "good_refused", "Good refused", "The amounts of the genuine payments that an alert covers.", _AMOUNT
    ),
    Figure(
        "net_if_blocked",
        "Net",
        "What blocking them all earns: fraud and fees saved, less margin lost.",
        _AMOUNT,
    ),
)
"""These are in the reporting currency."""
RANKED = (
    Figure(
        "average_precision",
        "Average precision",
        "How well frauds rank above the rest, whatever the threshold: the area under the curve. 1 is best.",
        _DECIMAL,
    ),
    Figure(
        "card_precision",
        "Card precision",
        "The share of each day's highest-ranked cards that had fraud.",
        _SHARE,
    ),
)
