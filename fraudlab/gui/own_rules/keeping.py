"""Seeing that no rule is lost unnoticed.

A rule goes to the workspace as soon as it is saved, without the sliders' unsaved changes, so closing and Reset
keep it. Whatever else takes one away, such as Undo or an older version of the settings, is told with a way back.
"""

from collections.abc import Callable, Mapping, Sequence
from functools import partial
from pathlib import Path

from PySide6.QtCore import QObject

from fraudlab.detectors.own import check_of
from fraudlab.detectors.own.rulebook import RULES, Entry, rules_in, write_rules
from fraudlab.engine.presets import Choice, preset
from fraudlab.gui.shell.window import Window
from fraudlab.store.workspace import Workspace
from fraudlab.workflows.saved import read_choice, save_choice


class Keeping(QObject):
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
        """A rule that comes switched on also ticks its check, without which it would raise no alert."""
        desk, path = self._desk, self._desk.path
        desk.require_own_settings()
        values: dict[str, object] = {RULES.key: write_rules(rules)}
        values |= {check_of(rule).switch.key: True for rule in rules if rule.on and rule not in self.rules}

        def stored(choice: Choice) -> None:
            if desk.path == path:
                self._known = rules
                desk.tuning.change(values)
                desk.tuning.mark_saved(choice)
            if then:
                then()

        desk.write(partial(_save, values), stored)

    def _look(self) -> None:
        path, rules = self._desk.path, self.rules
        lost = [rule for rule in self._known if rule not in rules] if path == self._path else []
        self._path, self._known = path, rules
        if lost and not self._desk.borrowed:
            names = ", ".join(f'"{rule.name}"' for rule in lost)
            text = f"This change of settings removed or altered your rule{'s' * (len(lost) > 1)} {names}."
            action = "Bring it back" if len(lost) == 1 else "Bring them back"
            self._window.tell(text, action, partial(self._bring_back, lost))

    def _bring_back(self, lost: Sequence[Entry]) -> None:
        self.store(list({rule.name.casefold(): rule for rule in (*self.rules, *lost)}.values()))


def _save(values: Mapping[str, object], workspace: Workspace) -> Choice:
    with workspace.write():
        saved = read_choice(workspace)
        usual = preset(saved.preset, None)
        changes = {key: value for key, value in saved.changes.items() if key not in values}
        choice = Choice(
            saved.preset, changes | {key: value for key, value in values.items() if value != usual[key]}
        )
        save_choice(workspace, choice)
    return choice
