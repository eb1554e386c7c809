"""The card's spending profile, and what its hidden Markov model made of the latest payments."""

import math

import numpy as np
from PySide6.QtCore import QRectF, Qt
from PySide6.QtGui import QColor, QPainter, QPaintEvent
from PySide6.QtWidgets import QWidget

from fraudlab.detectors.hmm import DROP, DROP_LIMIT, STATES, WINDOW
from fraudlab.detectors.hmm.model import LEVELS, state_probabilities
from fraudlab.detectors.hmm.windows import unpack
from fraudlab.domain.transactions import Array
from fraudlab.engine.findings import finding
from fraudlab.engine.registry import DETECTOR_OF
from fraudlab.gui.detectors.findings_view import FindingsView
from fraudlab.gui.detectors.strip import PAYMENTS, Strip, latest, titled
from fraudlab.gui.state.changes import Change
from fraudlab.gui.state.desk import Desk
from fraudlab.gui.widgets import theme
from fraudlab.gui.widgets.basics import boxed, column, describe, tip
from fraudlab.gui.widgets.guard import guarded
from fraudlab.gui.widgets.panel import Panel
from fraudlab.gui.widgets.plot import DASHED, Key, Mark, short_number

NAMED_IN_FULL = 4
"""The key has room for the words of so many states."""


class HmmPanel(Panel):
    def __init__(self, desk: Desk) -> None:
        super().__init__(desk)
        colours = theme.colours()
        self.finding, self.profile = FindingsView("The HMM's finding"), SpendingProfile()
        self.finding.setFixedHeight(theme.px(39))
        self.probability, self.drop = Strip("Window probability"), Strip("Drop")
        self.states = Strip("State probabilities", with_axis=True)
        self._probability = self.probability.line(colours.accent)
        self._drops, self._flagged = self.drop.bars(colours.plain), self.drop.bars(colours.alert)
        self._limit = self.drop.line(colours.alert, 1, DASHED)
        shades = (theme.tinted(colours.series[n % 6], 1 if n < 6 else 0.5) for n in range(int(STATES.high)))
        self._shades = [shade.name(QColor.NameFormat.HexArgb) for shade in shades]
        self._states, self.key = [self.states.bars(QColor(shade)) for shade in self._shades], Key()
        self.drop.scale({0: "0", 1: "100%"})
        self.states.scale({0: "0", 1: "100%"})
        self._charts = QWidget()
        layout = column(
            titled("Amounts", "The card's share of low, medium and high amounts", self.profile),
            titled("Window probability", "Of the sequence that ends with each payment", self.probability),
            titled(
                "Drop", "How much less probable each payment made the window. Dashed: the limit.", self.drop
            ),
            titled(
                "Hidden states",
                "Each state's probability after the window. The key gives each state's likeliest amount.",
                boxed(column(self.states, self.key, spacing=0, grow=self.states)),
            ),
            spacing=0,
        )
        for place, stretch in enumerate((0, 5, 5, 9)):
            layout.setStretch(place, stretch)
        self._charts.setLayout(layout)
        outer = column(self.finding, self._charts, margin=4, spacing=0, grow=self._charts)
        outer.setAlignment(self.finding, Qt.AlignmentFlag.AlignTop)
        self.setLayout(outer)

    def refresh(self, change: Change) -> None:
        view, at = self.desk.view, self.desk.selection.payment
        decisions = view.decisions
        self.finding.show_findings([] if at is None else [finding(decisions, DROP, at)])
        positions, x = latest(view, at, DROP.name)
        self._charts.setVisible(bool(len(positions)))
        if not len(positions):
            return
        models = view.profiles_judging(DETECTOR_OF[DROP.name], positions)
        model = {name: stack[-1] for name, stack in models.items()}
        self.profile.show_profile(model["hmm_shares"], model["hmm_edges"])

        powers = np.log10(np.maximum(view.values("hmm_probability")[positions], 1e-300))
        self._probability.setData(x, powers)
        ends = math.floor(powers.min()), math.floor(powers.max()) + 1
        self.probability.scale({power: f"{10.0**power:g}" if power > -3 else f"1e{power}" for power in ends})

        drops, flagged = (
            np.maximum(view.values(DROP.name)[positions], 0),
            decisions.flags[DROP.name][positions],
        )
        self._drops.setOpts(x=x[~flagged], height=drops[~flagged], width=0.7)
        self._flagged.setOpts(x=x[flagged], height=drops[flagged], width=0.7)
        self._limit.setData(
            [-PAYMENTS, 1], [decisions.reading(int(positions[-1])).settings[DROP_LIMIT.key]] * 2
        )

        windows = unpack(view.values("hmm_window")[positions], decisions.scored.settings[WINDOW.key])
        states = state_probabilities(windows, models).T
        self._name_states(model["hmm_emits"])
        for state, bars in enumerate(self._states):
            bars.setVisible(state < len(states))
            if state < len(states):
                bars.setOpts(x=x, y0=states[:state].sum(axis=0), height=states[state], width=0.85)

    def _name_states(self, chances: Array) -> None:
        """A hidden state has no name but the amounts that it gives. `chances` is [state, level]."""
        names, lines = [], []
        for state, own in enumerate(chances, 1):
            level = LEVELS[own.argmax()]
            names.append(f"{own.max():.0%} {level}" if len(chances) <= NAMED_IN_FULL else level[0].upper())
            shares = ", ".join(f"{chance:.0%} {name}" for name, chance in zip(LEVELS, own, strict=True))
            lines.append(f"State {state} gives {shares} amounts")
        self.key.show_marks([Mark(name, shade) for name, shade in zip(names, self._shades, strict=False)])
        self.key.setToolTip(tip("\n".join(lines)))


class SpendingProfile(QWidget):
    """A bar for each level: its range of amounts, and its share of the card's payments."""

    def __init__(self) -> None:
        super().__init__()
        self.levels: list[tuple[str, float]] = []
        self.setFont(theme.font(0.92))
        self.setFixedHeight(theme.px(22))

    def show_profile(self, shares: Array, edges: Array) -> None:
        low, medium = map(short_number, edges)
        ranges = zip(LEVELS, (f"≤{low}", f"≤{medium}", f">{medium}"), shares.tolist(), strict=True)
        self.levels = [(f"{level} {amounts}: {share:.0%}", share) for level, amounts, share in ranges]
        describe(self, "Spending profile", ", ".join(text for text, _ in self.levels))
        self.update()

    @guarded
    def paintEvent(self, event: QPaintEvent) -> None:
        colours, width, height = theme.colours(), self.width() / len(LEVELS), self.height() - 5
        with QPainter(self) as painter:
            for place, (text, share) in enumerate(self.levels):
                painter.drawText(QRectF(place * width, 0, width, height), Qt.AlignmentFlag.AlignVCenter, text)
                for length, colour in ((1, colours.line), (share, colours.accent)):
                    painter.fillRect(QRectF(place * width, height, length * (width - 8), 4), QColor(colour))
