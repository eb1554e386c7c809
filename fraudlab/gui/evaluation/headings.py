"""The figures in plain words. The papers' terms, which the command line uses, are in the tooltips."""

from fraudlab.evaluation.figures import COUNTED, EARNED, RANKED, Figure
from fraudlab.gui.widgets.cells import TableField

SHOWN = (*(each for each in COUNTED if each.name != "money_lost"), *EARNED)
"""The window gives the fraud stopped, which a second figure for the fraud lost would seem to contradict."""

_FIGURES = {figure.name: figure for figure in (*SHOWN, *RANKED)}
_HEADINGS = {
    "alerts_a_day": "Alerts\na day",
    "tp_rate": "Frauds\ncaught",
    "false_alarm_rate": "False\nalarms",
    "precision": "Precision",
    "timeliness": "Not stopped\nin time",
    "loss": "Loss\nscore",
    "time_to_first_alert": "Time to\nalert",
    "fraud_stopped": "Fraud\nstopped",
    "good_refused": "Good\nrefused",
    "net_if_blocked": "Net if\nblocked",
    "average_precision": "Average\nprecision",
    "card_precision": "Card\nprecision",
}
_TERMS = {
    "tp_rate": "TP%, or recall",
    "timeliness": "timeliness",
    "loss": "loss",
    "card_precision": "card precision at k",
}


def plain_title(figure: Figure, currency: str) -> str:
    title = (
        _HEADINGS.get(figure.name, figure.title)
        .replace("\n", " ")
        .replace("Not stopped", "Fraud not stopped")
    )
    return f"{title}, {currency}" if figure in EARNED and currency else title


def field_of(name: str, width: int) -> TableField:
    """A column for the figure of this name, with a heading of two lines."""
    term = f"\nIn the papers: {_TERMS[name]}." if name in _TERMS else ""
    return TableField(_HEADINGS[name], width, True, _FIGURES[name].help + term)
