"""How a case's status looks: its mark and its colour."""

from fraudlab.cases.queue import Status
from fraudlab.gui.widgets import theme

MARKS = {Status.OPEN: "", Status.SNOOZED: "z", Status.UNSURE: "?", Status.FRAUD: "✗", Status.GENUINE: "✓"}


def status_colour(status: Status) -> str:
    c = theme.colours()
    return dict(zip(Status, (c.accent, c.faint, c.warning, c.alert, c.good), strict=True))[status]
