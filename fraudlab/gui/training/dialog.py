"""Choosing what to train on, and so what is under review."""

from PySide6.QtWidgets import QCheckBox, QFormLayout, QRadioButton, QSpinBox

from fraudlab.domain.clock import DAY, date_words, end_of_day, to_time
from fraudlab.domain.labels import UNLABELLED
from fraudlab.domain.transactions import Transactions, is_absent
from fraudlab.domain.words import counted
from fraudlab.engine.model import Model
from fraudlab.engine.training import TrainingOptions, default_delay, default_until, suits_reviewing_all
from fraudlab.gui.shell.window import Window
from fraudlab.gui.widgets.basics import Text, choice_box, column, row
from fraudlab.gui.widgets.dates import DateBox
from fraudlab.gui.widgets.dialogs import Dialog

UNLABELLED_CHOICES = {"genuine if the labels are a list of frauds": "", **{word: word for word in UNLABELLED}}


class TrainingDialog(Dialog):
    def __init__(self, window: Window, rows: Transactions, model: Model | None) -> None:
        super().__init__(window, "Train")
        self._rows, self._model = rows, model
        first, latest = rows.usual_span
        last = TrainingOptions.of(model) if model else TrainingOptions()
        self.keep = QRadioButton("Learn from the latest data, and keep the open cases")
        self.review_all = QRadioButton("Review every transaction")
        self.by_date = QRadioButton("Review what comes after")
        start = model.until if model and not model.reviews_all else default_until(rows)
        self.until = DateBox("Learn through", start, (first, latest + 366 * DAY))
        self.split = Text(faint=True, wrap=True)
        self.split.setMinimumHeight(4 * self.split.fontMetrics().lineSpacing())
        self.labels, self.delay = QCheckBox("Learn from fraud labels and verdicts"), QSpinBox()
        self.labels.setChecked(last.use_labels)
        self.delay.setRange(0, 3650)
        self.delay.setSuffix(" days")
        self.delay.setValue((model.label_delay if model else default_delay(rows, start)) // DAY)
        self.unlabelled = choice_box("What a payment with no label counts as", UNLABELLED_CHOICES)
        self.unlabelled.setCurrentIndex(self.unlabelled.findData(last.unlabelled))
        for option in (self.delay, self.unlabelled):
            option.setEnabled(last.use_labels)
            self.labels.toggled.connect(option.setEnabled)

        form, all_first = QFormLayout(), suits_reviewing_all(rows)
        dated = row(self.by_date, self.until, None)
        if model:
            form.addRow(self.keep)
        if all_first:
            form.addRow(self.review_all)
        form.addRow(dated)
        if not all_first:
            form.addRow(self.review_all)
        form.addRow(self.labels)
        if not is_absent(rows.fraud):
            form.addRow(row(Text("A label with no report date is known after"), self.delay, None))
        if not (is_absent(rows.fraud) and is_absent(rows.verdict)):
            form.addRow(row(Text("A payment with no label counts as"), self.unlabelled, None))
        self.setMinimumWidth(self.fontMetrics().averageCharWidth() * 76)
        held = f"{counted(len(rows), 'transaction')}, from {date_words(first)} to {date_words(latest)}"
        self.lay_out(
            column(Text(f"The workspace has {held}.", wrap=True), form, self.split, spacing=10), "Train"
        )

        (self.keep if model else self.review_all if all_first else self.by_date).setChecked(True)
        for edited in (self.until.dateChanged, self.until.lineEdit().textEdited):
            edited.connect(lambda: self.by_date.setChecked(True))
        for signal in (self.until.dateChanged, self.labels.toggled, self.delay.valueChanged):
            signal.connect(self._explain)
        for choice in (self.keep, self.review_all, self.by_date):
            choice.toggled.connect(self._explain)
        self._explain()

    def options(self) -> TrainingOptions:
        until = self.until.seconds() if self.by_date.isChecked() else None
        delay = self.delay.value() * DAY
        if self._model and self.delay.value() == self._model.label_delay // DAY:
            delay = self._model.label_delay
        review_all, unlabelled = self.review_all.isChecked(), self.unlabelled.currentData()
        return TrainingOptions(
            until, self.labels.isChecked(), delay, review_all=review_all, unlabelled=unlabelled
        )

    def _explain(self) -> None:
        model = self._model
        if self.by_date.isChecked():
            # Asking the box for its seconds would put back a date that is half typed.
            until = to_time(self.until.date().toString("yyyy-MM-dd"))
            later = int((self._rows.time > end_of_day(until)).sum())
            rest = f"The {later:,} after that date are scored with no look-ahead, and can raise alerts."
            none = "None is left to score, so there will be no alerts until you add later ones."
            text = f"Learns from {counted(len(self._rows) - later, 'transaction')}. {rest if later else none}"
            self.split.setText(
                f"{text} All scores are made anew. The cases up to that date stay." if model else text
            )
            return
        options = self.options()
        if options.review_all:
            text = (
                "Every transaction can raise an alert. Each is judged from those before it, and from their labels "
                "once there are enough. Only the thresholds are calibrated on the whole file."
            )
        else:
            text = "What is under review keeps its scores. The new training judges the transactions to come."
        same = model is None or (options.use_labels, options.label_delay) == (
            model.labels_allowed,
            model.label_delay,
        )
        if not same:
            text = "With other options for labels, what is under review is scored anew. Open cases may be withdrawn."
        self.split.setText(text)
