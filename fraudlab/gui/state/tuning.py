"""The settings in hand: their preset, their undo history, and whether they are saved."""

from collections.abc import Mapping

from PySide6.QtCore import QObject, Signal

from fraudlab.domain.errors import SettingError
from fraudlab.domain.settings import Settings
from fraudlab.engine.model import Model
from fraudlab.engine.presets import Choice, for_capacity, preset
from fraudlab.risk.detector import DAILY

FIXED = "The settings are fixed during a practice shift. Leave the shift to change them."


class Tuning(QObject):
    changed = Signal()

    def __init__(self, parent: QObject) -> None:
        super().__init__(parent)
        self.fixed = False
        """While it is, a change is refused."""
        self.start(None, Choice(), Choice())

    def start(self, model: Model | None, saved: Choice, draft: Choice) -> None:
        self._model = model
        self.saved_choice, self.saved = saved, saved.settings(model)
        self.preset, self.settings = draft.preset, draft.settings(model)
        self._undo: list[tuple[str, Settings]] = []
        self._redo: list[tuple[str, Settings]] = []
        self._gesture: object = None

    @property
    def choice(self) -> Choice:
        return Choice.of(self.preset, self.settings, self._model)

    @property
    def unsaved(self) -> bool:
        return self.settings != self.saved or self.preset != self.saved_choice.preset

    @property
    def can_undo(self) -> bool:
        return bool(self._undo)

    def change(self, values: Mapping[str, object], gesture: object = None) -> None:
        """Changes in a row with the same `gesture`, such as those of one drag, are undone as one."""
        self._go(self.preset, self.settings.changed(values), gesture)

    def use_capacity(self, alerts_a_day: float) -> None:
        """Picks the risk threshold for so many alerts a day. 0 leaves the threshold, and removes the queue's line."""
        if alerts_a_day and self._model:
            self._go(self.preset, for_capacity(self.settings, alerts_a_day, self._model), DAILY)
        else:
            self.change({DAILY.key: 0})

    def use_preset(self, name: str) -> None:
        self._go(name, preset(name, self._model, self.settings))

    def use(self, choice: Choice) -> None:
        self._go(choice.preset, choice.settings(self._model))

    def reset(self) -> None:
        """Back to what the workspace has saved."""
        self.use(self.saved_choice)

    def undo(self) -> None:
        self._travel(self._undo, self._redo)

    def redo(self) -> None:
        self._travel(self._redo, self._undo)

    def mark_saved(self, choice: Choice) -> None:
        self.saved_choice, self.saved = choice, choice.settings(self._model)
        self.changed.emit()

    def _go(self, name: str, settings: Settings, gesture: object = None) -> None:
        if (name, settings) == (self.preset, self.settings):
            return
        if self.fixed:
            raise SettingError(FIXED)
        if gesture is None or gesture != self._gesture:
            self._undo.append((self.preset, self.settings))
        self._redo.clear()
        self.preset, self.settings, self._gesture = name, settings, gesture
        self.changed.emit()

    def _travel(self, source: list[tuple[str, Settings]], trail: list[tuple[str, Settings]]) -> None:
        if source:
            trail.append((self.preset, self.settings))
            (self.preset, self.settings), self._gesture = source.pop(), None
            self.changed.emit()
