"""Seeing that no rule is lost unnoticed.

A rule goes to the workspace as soon as it is saved, without the sliders' unsaved changes, so closing and Reset
keep it. Whatever else takes one away, such as Undo or an older version of the settings, is told with a way back.
"""

from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path

from PySide6.QtCore import QObject

from fraudlab.detectors.own.rulebook import Entry, rules_in
from fraudlab.engine.presets import Choice
from fraudlab.gui.shell.window import Window
from fraudlab.own_rules.saving import changes_for, save_changes


class SavedRules(QObject):
    def __init__(self, window: Window) -> None:
        super().__init__(window)
        self._window, self._desk = window, window.desk
        self._path: Path | None = None
        self._known: Sequence[Entry] = ()
        self._desk.tuning.changed.connect(self._look)
        self._desk.opened.connect(self._look)

    @property
    def rules(self) -> tuple[Entry, ...]:
        return rules_in(self._desk.tuning.settings)

    def store(self, rules: Sequence[Entry], then: Callable[[], object] | None = None) -> None:
        desk, path = self._desk, self._desk.path
        desk.require_own_settings()
        values = changes_for(rules, self.rules)

        def stored(choice: Choice) -> None:
            if desk.path == path:
                self._known = rules
                desk.tuning.change(values)
                desk.tuning.mark_saved(choice)
            if then:
                then()

        desk.write(partial(save_changes, values=values), stored)

    def _look(self) -> None:
        path, rules = self._desk.path, self.rules
        lost = [rule for rule in self._known if rule not in rules] if path == self._path else []
        self._path, self._known = path, rules
        if lost and not self._desk.borrowed:
            names = ", ".join(f'"{rule.name}"' for rule in lost)
            text = (
                f"This change of settings removed or altered your rule{'s' if len(lost) > 1 else ''} {names}."
            )
            action = "Bring it back" if len(lost) == 1 else "Bring them back"
            self._window.tell(text, action, partial(self._bring_back, lost))

    def _bring_back(self, lost: Sequence[Entry]) -> None:
        self.store(list({rule.name.casefold(): rule for rule in (*self.rules, *lost)}.values()))
