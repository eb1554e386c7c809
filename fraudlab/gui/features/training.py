"""Training from the window, and the notices that call for it."""

from dataclasses import replace
from functools import partial

from PySide6.QtWidgets import QCheckBox, QFormLayout, QSpinBox

from fraudlab.clock import DAY, date_words, end_of_day
from fraudlab.engine.model import Model
from fraudlab.engine.opening import Opened, train_and_score
from fraudlab.engine.training import TrainingOptions, default_until
from fraudlab.gui.parts.dates import DateBox
from fraudlab.gui.parts.dialogs import Dialog
from fraudlab.gui.parts.widgets import Text, column
from fraudlab.gui.state.changes import Change
from fraudlab.gui.state.desk import Desk
from fraudlab.gui.state.player import Extent
from fraudlab.gui.window import Requires, Window
from fraudlab.plurals import counted
from fraudlab.transactions import Transactions, is_absent


def install(window: Window) -> None:
    about = "Learn each card's habits up to a date"
    window.command("Data", "Train…", partial(ask_training, window), "Ctrl+T", about, Requires.WORKSPACE)
    window.desk.opened.connect(partial(_warn, window))
    _SeenWeekNotice(window)


def ask_training(window: Window) -> None:
    desk = window.desk
    rows = desk.inputs.rows if desk.ready else desk.untrained
    if not rows:
        window.tell("There are no transactions to train on. Import a file first.")
        return
    dialog = TrainingDialog(window, rows, desk.scored.model if desk.ready else None)
    dialog.accepted.connect(lambda: train(desk, dialog.options()))
    dialog.open()


def train(desk: Desk, options: TrainingOptions) -> None:
    path = desk.path

    def show(summary: list[str]) -> None:
        desk.open(path, partial(desk.said.emit, summary[0]))

    desk.jobs.run("Training", partial(train_and_score, path, options), show)


def retrain(desk: Desk, until: int) -> None:
    """As last time, but through another date."""
    train(desk, replace(_options_of(desk.scored.model), until=until))


def _options_of(model: Model) -> TrainingOptions:
    return TrainingOptions(model.until, model.labels_allowed, model.label_delay)


def _warn(window: Window, opened: Opened) -> None:
    window.notice.hide()
    if opened.warnings:
        window.tell(" ".join(opened.warnings))
    elif opened.stale:
        text = "Transactions from before the training date have changed, and the profiles have not seen that."
        window.tell(text, "Retrain", partial(retrain, window.desk, opened.inputs.model.until))


class _SeenWeekNotice:
    """Replaying a week that training saw shows the detectors at their flattering best, and so says that."""

    def __init__(self, window: Window) -> None:
        self._window, self._told = window, (0, "")
        window.desk.changed.connect(lambda change: self._hear(change))

    def _hear(self, change: Change) -> None:
        desk = self._window.desk
        if not (Change.PLAYER in change and desk.ready and desk.player.playing):
            return
        model, by_week = desk.scored.model, desk.player.extent in (Extent.CARD_WEEK, Extent.WEEK)
        start = desk.selection.week[0]
        if by_week and desk.rows.span[0] < start <= model.until and self._told != (start, model.token):
            self._told = start, model.token
            text = "Training saw this week, so it raises no alerts and its profile already knows it."
            self._window.tell(text, "Retrain until this week", partial(retrain, desk, start - 1))


class TrainingDialog(Dialog):
    def __init__(self, window: Window, rows: Transactions, model: Model | None) -> None:
        super().__init__(window, "Train")
        self._rows = rows
        last = _options_of(model) if model else TrainingOptions(default_until(rows))
        self.until = DateBox("Learn through", last.until or 0, (rows.span[0], rows.span[1] + 366 * DAY))
        self.until.dateChanged.connect(self._show_split)
        self.split = Text(faint=True, wrap=True)
        self.labels, self.delay = QCheckBox("Learn from fraud labels and verdicts"), QSpinBox()
        self.labels.setChecked(last.use_labels)
        self.delay.setRange(0, 3650)
        self.delay.setSuffix(" days")
        self.delay.setValue(last.label_delay // DAY)
        self.delay.setEnabled(last.use_labels)
        self.labels.toggled.connect(self.delay.setEnabled)
        form = QFormLayout()
        form.addRow("Learn through", self.until)
        form.addRow(self.labels)
        if not is_absent(rows.fraud):
            form.addRow("A file's label is known after", self.delay)
        first, latest = map(date_words, rows.span)
        self.setMinimumWidth(self.fontMetrics().averageCharWidth() * 72)
        intro = Text(
            f"The workspace has {counted(len(rows), 'transaction')}, from {first} to {latest}.", wrap=True
        )
        self.lay_out(column(intro, form, self.split, spacing=10), "Train")
        self._show_split()

    def options(self) -> TrainingOptions:
        return TrainingOptions(self.until.seconds(), self.labels.isChecked(), self.delay.value() * DAY)

    def _show_split(self) -> None:
        later = int((self._rows.time > end_of_day(self.until.seconds())).sum())
        rest = f"Scored with no look-ahead, and able to raise alerts: the {later:,} after that date."
        none = "None is left to score, so there will be no alerts until you add later ones."
        self.split.setText(
            f"Learnt from: {counted(len(self._rows) - later, 'transaction')}. {rest if later else none}"
        )
