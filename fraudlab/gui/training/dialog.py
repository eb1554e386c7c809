"""Choosing what to train on."""

from PySide6.QtWidgets import QCheckBox, QFormLayout, QSpinBox

from fraudlab.domain.clock import DAY, date_words, end_of_day
from fraudlab.domain.transactions import Transactions, is_absent
from fraudlab.domain.words import counted
from fraudlab.engine.model import Model
from fraudlab.engine.training import TrainingOptions, default_until
from fraudlab.gui.shell.window import Window
from fraudlab.gui.widgets.basics import Text, column
from fraudlab.gui.widgets.dates import DateBox
from fraudlab.gui.widgets.dialogs import Dialog


class TrainingDialog(Dialog):
    def __init__(self, window: Window, rows: Transactions, model: Model | None) -> None:
        super().__init__(window, "Train")
        self._rows = rows
        last = TrainingOptions.of(model) if model else TrainingOptions(default_until(rows))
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
