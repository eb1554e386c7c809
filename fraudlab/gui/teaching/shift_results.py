"""The results of a practice shift, case by case."""

from PySide6.QtWidgets import QDialogButtonBox, QLayout

from fraudlab.cases.queue import Status
from fraudlab.domain.clock import days_words
from fraudlab.gui.shell.window import Window
from fraudlab.gui.state.desk import Desk
from fraudlab.gui.teaching.class_results import SaveResultDialog
from fraudlab.gui.teaching.practice import Practice
from fraudlab.gui.widgets import theme
from fraudlab.gui.widgets.basics import Line, Text, column, framed, row
from fraudlab.gui.widgets.cells import Cell, Row, TableField
from fraudlab.gui.widgets.dialogs import Dialog
from fraudlab.gui.widgets.table import Table
from fraudlab.teaching.debrief import Debrief, Marked
from fraudlab.teaching.shift import Shift

_FIELDS = (
    TableField("Result", 150),
    TableField("Case", fits="Merchant Saffron Electronics"),
    TableField("When", fits="28 May – 28 Nov 2000"),
    TableField("You said", fits="Genuine"),
    TableField("It was"),
    TableField(
        "At stake",
        numeric=True,
        fits="9,999,999 GBP",
        help="What the fraud took from the first alert in the queue on",
    ),
    TableField("Time", numeric=True, fits="10 min 00 s"),
)


class ResultsDialog(Dialog):
    def __init__(self, window: Window, practice: Practice, shift: Shift, result: Debrief) -> None:
        super().__init__(window, f"Results of practice shift {shift.plan.seed}")
        self._practice, self._marked = practice, result.marked
        pace = result.seconds_a_case
        self.figures = {
            "Money saved": (f"{result.saved:,.0f}", f"of {result.at_stake:,.0f} at stake"),
            "Customers wrongly blocked": (str(result.blocked), "honest cards called fraud"),
            "Time a case": ("–" if pace is None else _duration(pace), "on average"),
            "Right": (f"{result.right} of {len(result.marked)}", "cases"),
        }
        figures = row(*(_figure(title, *texts) for title, texts in self.figures.items()), spacing=24)
        lines = [_line(window.desk, each) for each in result.marked]
        self.table, self.about = Table("The shift's cases", _FIELDS), Line()
        self.table.chosen.connect(self._describe)
        self.table.activated.connect(self.accept)
        self.table.show_list(lines, 0)
        honest = (
            "are labelled genuine"
            if shift.labelled
            else "are alerts on the workspace's own payments, taken to be honest"
        )
        note = Text(f"The frauds were simulated. The false alarms {honest}.", faint=True, wrap=True)
        body = framed(self.table)
        self.lay_out(column(figures, body, self.about, note, spacing=8, grow=body))
        self.buttons.addButton("Replay this case", QDialogButtonBox.ButtonRole.AcceptRole).setDefault(True)
        save = self.buttons.addButton("Save my result…", QDialogButtonBox.ButtonRole.ActionRole)
        save.clicked.connect(lambda: SaveResultDialog(self, window.desk, shift, result).open())
        self.size_to(1000, 520)
        self.table.setFocus()
        self._describe()

    def accept(self) -> None:
        if self.isVisible():
            super().accept()
            self._practice.replay(self._chosen)

    @property
    def _chosen(self) -> Marked:
        return self._marked[max(self.table.currentIndex().row(), 0)]

    def _describe(self) -> None:
        fraud = self._chosen.answer.fraud
        self.about.setText(
            fraud.description if fraud else f"It raised an alert because: {self._chosen.case.reason}"
        )


def _figure(title: str, value: str, below: str) -> QLayout:
    return column(
        Text(title, faint=True), Text(value, bold=True, scale=1.7), Text(below, faint=True), spacing=0
    )


def _duration(seconds: float) -> str:
    minutes, rest = divmod(round(seconds), 60)
    return f"{minutes} min {rest:02} s" if minutes else f"{rest} s"


def _line(desk: Desk, marked: Marked) -> Row:
    case, fraud, colours = marked.case, marked.answer.fraud, theme.colours()
    if marked.right:
        result = Cell("✓ Caught" if fraud else "✓ Cleared", colours.good)
    elif case.status in (Status.FRAUD, Status.GENUINE):
        result = Cell("✗ Missed" if fraud else "✗ Wrongly blocked", colours.alert, True)
    else:
        result = Cell("? Undecided", colours.warning)
    return (
        result,
        desk.case_title(case),
        days_words(case.start, case.end),
        case.status.word.capitalize() if case.closed else "",
        f"Fraud: {fraud.title}" if fraud else "A false alarm",
        f"{marked.answer.at_stake:,.0f}" if fraud else "",
        _duration(marked.seconds) if marked.seconds else "",
    )
