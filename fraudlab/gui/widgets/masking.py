"""Telling a writer what will be masked, before the text is saved."""

from fraudlab.cases.editing import LONGEST_NOTE, clean_note
from fraudlab.gui.widgets import theme
from fraudlab.gui.widgets.basics import Text, set_colour

MOST_SHOWN = 5


class MaskingNotice(Text):
    def __init__(self) -> None:
        super().__init__(wrap=True)
        set_colour(self, theme.colours().warning)
        self.hide()

    def show_for(self, text: str) -> None:
        typed = set(text.split())
        masked = [
            word for word in clean_note(text[:LONGEST_NOTE]).split() if "*" in word and word not in typed
        ]
        self.setText(f"This will be saved masked, for good: {'  '.join(masked[:MOST_SHOWN])}")
        self.setVisible(bool(masked))
