"""The figures in plain words. The papers' terms, which the command line uses, are in the tooltips."""

from fraudlab.evaluation.figures import COUNTED, RANKED, Figure
from fraudlab.gui.widgets.cells import Field

_FIGURES = {figure.name: figure for figure in (*COUNTED, *RANKED)}
_HEADINGS = {
    "alerts_a_day": "Alerts\na day",
    "tp_rate": "Frauds\ncaught",
    "false_alarm_rate": "False\nalarms",
    "precision": "Alerts\nright",
    "timeliness": "Went\nthrough",
    "loss": "Loss\nscore",
    "time_to_first_alert": "Time to\nalert",
    "money_lost": "Money\nlost",
    "average_precision": "Ranking\nquality",
    "card_precision": "Top cards\nright",
}
_TERMS = {
    "tp_rate": "TP%, or recall",
    "precision": "precision",
    "timeliness": "timeliness",
    "loss": "loss",
    "average_precision": "average precision",
    "card_precision": "card precision at k",
}


def plain_title(figure: Figure) -> str:
    return _HEADINGS.get(figure.name, figure.title).replace("\n", " ")


def field_of(name: str, width: int) -> Field:
    """A column for the figure of this name, with a heading of two lines."""
    term = f"\nIn the papers: {_TERMS[name]}." if name in _TERMS else ""
    return Field(_HEADINGS[name], width, True, _FIGURES[name].help + term)
