"""What the card's hidden Markov model made of the selected payment, and the model itself."""

from PySide6.QtCore import Qt

from fraudlab.detectors.hmm import DROP
from fraudlab.engine.findings import finding
from fraudlab.explore.glossary import MEANINGS
from fraudlab.gui.detectors.findings_view import NO_PAYMENT
from fraudlab.gui.detectors.hmm_plots import StatesPlot, WindowPlot, states_words
from fraudlab.gui.state.changes import Change
from fraudlab.gui.state.desk import Desk
from fraudlab.gui.widgets import theme
from fraudlab.gui.widgets.basics import Line, Text, boxed, column, set_colour, tip
from fraudlab.gui.widgets.panel import Panel
from fraudlab.gui.widgets.plot import short_number
from fraudlab.gui.widgets.words import when
from fraudlab.teaching.hmm_window import HmmWindow, hmm_window

ABOUT_WINDOW = (
    "A tile is a payment. The window slides on by one at each. A struck tile was flagged, and is left out."
)
ABOUT_STATES = (
    "A circle is a hidden state, with the chance that the card is in it now. An arrow is a likely move."
)


class HmmPanel(Panel):
    def __init__(self, desk: Desk) -> None:
        super().__init__(desk)
        self.verdict, self.nothing = Line(bold=True), Text(faint=True, wrap=True)
        self.nothing.setAlignment(Qt.AlignmentFlag.AlignCenter)
        self.rarity = Line("Any run is rare, so only a drop is flagged.", faint=True, scale=0.92)
        self.ranges = Line(faint=True, scale=0.92)
        self.window_plot, self.states = WindowPlot(), StatesPlot()
        self.window_plot.setToolTip(tip(f"{ABOUT_WINDOW}\n{MEANINGS['HMM probability']}"))
        heading = Line("Hidden states, and what each gives", bold=True, scale=0.92)
        heading.setContentsMargins(0, theme.px(5), 0, 0)
        parts = column(
            self.verdict, self.rarity, self.window_plot, self.ranges, heading, self.states, spacing=1
        )
        parts.setStretchFactor(self.window_plot, 2)
        parts.setStretchFactor(self.states, 4)
        self._body = boxed(parts)
        self.setLayout(column(self.nothing, self._body, margin=5))

    def refresh(self, change: Change) -> None:
        view, at = self.desk.view, self.desk.selection.payment
        found = None if at is None else hmm_window(view, at)
        said = NO_PAYMENT if at is None else finding(view.decisions, DROP, at).text
        self._body.setVisible(bool(found))
        self.nothing.setVisible(not found)
        if at is None or not found:
            self.nothing.setText(said if at is None else f"The HMM abstains. {said}")
            return
        self.verdict.setText(_verdict_words(found))
        self.verdict.setToolTip(tip(said))
        set_colour(self.verdict, theme.colours().alert if found.flagged[-1] else theme.colours().text)
        runs = f"{len(found.before)} payments can fall in {3 ** len(found.before):,} ways."
        self.rarity.setToolTip(tip(f"{runs}\n{MEANINGS['HMM probability']}"))
        low, medium = map(short_number, found.edges)
        self.ranges.setText(f"Low up to {low}, Medium up to {medium}, then High")
        self.states.setToolTip(tip(f"{ABOUT_STATES}\n{states_words(found)}"))
        for plot in (self.window_plot, self.states):
            plot.caption = f"{self.desk.card_name(view.card)}, {when(view.rows, at)}"
            plot.draw(found)


def _verdict_words(found: HmmWindow) -> str:
    if found.drop <= 0:
        return "Passes: the run is no less likely"
    outcome = "Flagged" if found.flagged[-1] else "Passes"
    return f"{outcome}: {found.drop:.1%} less likely (limit {found.limit:.1%})"
