"""The race to notice a fraud, as far as the cursor."""

from fraudlab.domain.clock import span_words, time_words
from fraudlab.domain.money import Money
from fraudlab.domain.words import counted
from fraudlab.gui.state.changes import Change
from fraudlab.gui.state.desk import Desk
from fraudlab.gui.teaching.injecting import remove, watch
from fraudlab.gui.widgets import theme
from fraudlab.gui.widgets.basics import Line, Text, boxed, button, column, row, set_colour
from fraudlab.gui.widgets.cells import Cell, Row, TableField
from fraudlab.gui.widgets.panel import Panel
from fraudlab.gui.widgets.table import Table, fit_rows
from fraudlab.simulation.scenarios import SCENARIOS
from fraudlab.teaching.injection import injected
from fraudlab.teaching.scoreboard import Placing, scoreboard

FIELDS = (
    TableField("Detector", 66, help="The quickest first. A flag counts whether or not it raises an alert."),
    TableField("Noticed", help="How long after the fraud's first payment"),
    TableField(
        "Lost", 76, True, "What had gone through by then. A payment flagged as it happens is stopped."
    ),
)


class Scoreboard(Table):
    def __init__(self) -> None:
        super().__init__("Scoreboard", FIELDS)
        self.setSelectionMode(Table.SelectionMode.NoSelection)
        fit_rows(self, 0)

    def show_placings(self, placings: list[Placing], start: int) -> None:
        """`start` is the time of the fraud's first payment."""
        self.show_rows(len(placings), lambda at: _row(placings[at], start))
        self.setVisible(bool(placings))
        fit_rows(self, len(placings))


class ScoreboardView(Panel):
    def __init__(self, desk: Desk) -> None:
        super().__init__(desk)
        self.title, self.so_far = Line(bold=True), Text(faint=True, wrap=True)
        set_colour(self.title, theme.colours().injected)
        self.table = Scoreboard()
        self.first = Text(wrap=True)
        again = button("Watch again", lambda: watch(desk))
        self._buttons = boxed(row(again, None, button("Remove", lambda: remove(desk))))
        self.setLayout(column(self.title, self.so_far, self.table, self.first, self._buttons))

    def set_removable(self, removable: bool) -> None:
        """A lesson's own fraud has only the table."""
        for part in (self._buttons, self.so_far, self.first):
            part.setVisible(removable)

    def refresh(self, change: Change) -> None:
        desk = self.desk
        if not (injection := desk.injection):
            return
        view = desk.view_of(injection.card)
        fraud, placings = view.rows[injected(view.rows)], scoreboard(view, desk.stored.of_card(view.card))
        self.title.setText(f"Injected: {SCENARIOS[injection.scenario].title.lower()}")
        so_far = f"{counted(len(fraud), 'payment')} so far, worth {Money.spent(fraud):,.2f}"
        self.so_far.setText(f"On {desk.card_name(view.card)}: {so_far if len(fraud) else 'nothing yet'}.")
        self.table.show_placings(placings, int(fraud.time[0]) if len(fraud) else 0)
        noticed = [each for each in placings if each.check]
        level = [
            f"{each.detector.title} ({each.check.title.lower()})".replace(" (risk)", "")
            for each in noticed
            if each.check and (each.through, each.time) == (noticed[0].through, noticed[0].time)
        ]
        if level:
            self.first.setText(f"First, on {time_words(noticed[0].time)}: {', '.join(level)}.")
        else:
            self.first.setText("No detector has noticed." if placings else "")


def _row(placing: Placing, start: int) -> Row:
    colour, delay = "" if placing.check else theme.colours().faint, placing.time - start
    when = "at once" if not placing.through else f"after {span_words(delay)}" if delay else "the same day"
    texts = placing.detector.title, when if placing.check else "not yet", f"{placing.lost:,.2f}"
    return [Cell(text, colour) for text in texts]
