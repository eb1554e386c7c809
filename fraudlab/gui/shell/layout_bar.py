"""The bar over the layouts: which one shows, the way back, and the cursor that they all share."""

from collections.abc import Callable
from functools import partial

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QToolButton

from fraudlab.domain.clock import DAY, time_words
from fraudlab.gui.shell import catalogue
from fraudlab.gui.state.changes import Change
from fraudlab.gui.state.desk import Desk
from fraudlab.gui.state.navigation import Layout
from fraudlab.gui.widgets import theme
from fraudlab.gui.widgets.basics import Line, describe, flat_button, link_button, row, set_colour
from fraudlab.gui.widgets.icons import icon_button
from fraudlab.gui.widgets.panel import Panel


class LayoutBar(Panel):
    follows = Change.PLACE | Change.CURSOR

    def __init__(self, desk: Desk, toggle_side: Callable[[str], None], show_all: Callable[[], None]) -> None:
        super().__init__(desk)
        navigation = desk.navigation
        self.layouts = {layout: self._button(layout) for layout in Layout}
        self.back = icon_button("left", "Back", navigation.back)
        self.forward = icon_button("right", "Forward", navigation.forward)
        describe(self.back, "Back", "Back to where you followed a link (Backspace)")
        describe(self.forward, "Forward", "Forward again (Shift+Backspace)")
        self.as_of = Line()
        self.as_of.setAlignment(Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter)
        set_colour(self.as_of, theme.colours().warning)
        self.leave = flat_button("End replay", desk.player.leave, "Show everything again (E)")
        cards = flat_button("Find a card", partial(toggle_side, catalogue.CARDS.title), "Every card, by risk")
        teach = flat_button("Lessons", partial(toggle_side, catalogue.TEACH.title), "Guided lessons")
        self.all_panes = link_button(show_all, "Bring back the panes that are folded away (Ctrl+M)")
        self.all_panes.setText("Show all panes")
        sides = [self.all_panes, cards, teach]
        if desk.presenting:
            title = catalogue.THRESHOLDS.title
            sides.insert(1, flat_button(title, partial(toggle_side, title), "The sliders"))
        # Each has its key and its menu entry. With the focus it would take the space bar from the replay.
        for each in (*self.layouts.values(), self.back, self.forward, self.leave, *sides):
            each.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        places = row(*self.layouts.values(), spacing=2), row(self.back, self.forward, spacing=0)
        self.setLayout(row(*places, self.as_of, self.leave, *sides, spacing=8, grow=self.as_of))

    def refresh(self, change: Change) -> None:
        navigation, cursor = self.desk.navigation, self.desk.player.cursor
        self.layouts[navigation.layout].setChecked(True)
        self.back.setEnabled(navigation.can_go_back)
        self.forward.setEnabled(navigation.can_go_forward)
        # Replay has the cursor's own controls.
        hiding = cursor.replaying and navigation.layout is not Layout.REPLAY
        self.leave.setVisible(hiding)
        when = time_words(cursor.time, cursor.time % DAY != 0) if hiding else ""
        self.as_of.setText(when and f"Replaying: nothing after {when} is shown")

    def _button(self, layout: Layout) -> QToolButton:
        about = f"{catalogue.LAYOUT_HELP[layout]} ({catalogue.LAYOUT_KEYS[layout]})"
        made = flat_button(layout.value, partial(self.desk.navigation.show_layout, layout), about)
        made.setObjectName("layout")
        made.setFont(theme.font(1.08, bold=True))
        made.setCheckable(True)
        made.setAutoExclusive(True)
        return made
