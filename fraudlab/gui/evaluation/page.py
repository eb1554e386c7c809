"""Every detector, both baselines and the whole against the labels, over a range of dates."""

from dataclasses import replace
from functools import partial

from PySide6.QtCore import Qt, QTimer
from PySide6.QtWidgets import QStackedWidget, QWidget

from fraudlab.domain.clock import days_words, start_of_day
from fraudlab.domain.pricing import Pricing
from fraudlab.domain.words import counted
from fraudlab.evaluation.counting import Counts
from fraudlab.evaluation.report import WHAT_LABELS_ADD, Evaluation, Report, count_alerts
from fraudlab.gui.background.runner import Order, Runner
from fraudlab.gui.evaluation.curves import THRESHOLD_OF, Curves, with_thresholds
from fraudlab.gui.evaluation.measures import Measures, Volumes, methods_of
from fraudlab.gui.evaluation.tuning_dialog import TuningDialog
from fraudlab.gui.evaluation.working import Working
from fraudlab.gui.state.changes import Change
from fraudlab.gui.state.desk import Desk
from fraudlab.gui.widgets.basics import Line, Text, button, column, row
from fraudlab.gui.widgets.dates import day_box, reset_range
from fraudlab.gui.widgets.panel import Panel
from fraudlab.gui.widgets.words import refusal_words

REST_MILLISECONDS = 200
READING = (
    "A detector's row counts all its flags, ticked or not. A flag on a day or week catches its frauds late."
)


class EvaluationPage(Panel):
    """A slider moves the curves' points at once and the whole's counts soon. The rest waits until it rests."""

    follows = Change.SETTINGS | Change.DECISIONS | Change.CURSOR | Change.SECRECY
    pace = 500

    def __init__(self, desk: Desk) -> None:
        super().__init__(desk)
        self._shown: tuple[Evaluation, Report] | None = None
        self._shown_for: tuple[object, ...] = ()
        self._now, self._method, self._settings = 0, 0, desk.tuning.settings
        self._measuring, self._counting = Runner(self, Order.FOLLOW), Runner(self, Order.FOLLOW)
        self._rest = QTimer(self, interval=REST_MILLISECONDS, singleShot=True)
        self._rest.timeout.connect(self._measure)
        self.start, self.end = day_box("From", 0, self._start_over), day_box("To", 0, self._start_over)
        self.summary, self.working = Line(faint=True), Working(self._measuring, "Cancel")
        self.working.cancelled.connect(self._cancelled)
        self.again = button("Measure", self._measure)
        self.again.hide()
        tune = button("Search for better thresholds…", lambda: TuningDialog(self.window(), desk).open())
        self.measures, self.curves, self.volumes = Measures(), Curves(), Volumes()
        self.measures.chosen.connect(self._choose)
        self.message, self.without_labels = Text(faint=True, wrap=True), Text(faint=True, wrap=True)
        self.message.setAlignment(Qt.AlignmentFlag.AlignCenter)
        self._labelled, self._unlabelled, self._body = QWidget(), QWidget(), QStackedWidget()
        self._reading = Line(faint=True, scale=0.92)
        self._labelled.setLayout(
            column(self.measures, self._reading, self.curves, spacing=4, grow=self.curves)
        )
        self._unlabelled.setLayout(column(self.without_labels, self.volumes, spacing=8, grow=self.volumes))
        for page in (self.message, self._labelled, self._unlabelled):
            self._body.addWidget(page)
        dates = Text("From"), self.start, Text("to"), self.end
        top = row(*dates, self.summary, self.working, self.again, tune, grow=self.summary)
        self.setLayout(column(top, self._body, margin=6, grow=self._body))

    @property
    def busy(self) -> bool:
        return self._rest.isActive() or self._measuring.busy or self._counting.busy

    def refresh(self, change: Change) -> None:
        desk = self.desk
        earlier, self._now = self._now, start_of_day(desk.player.cursor.time + 1) - 1
        if Change.WORKSPACE in change:
            scored = desk.stored.scored
            reset_range(self.start, self.end, (min(scored.model.until + 1, scored.horizon), scored.horizon))
        if change & (Change.WORKSPACE | Change.SECRECY) or self._now < earlier:
            self._start_over()
        elif Change.DECISIONS in change or self._now != earlier:
            self._rest.start()
        if Change.SETTINGS in change:
            self._follow_sliders()
        if Change.DECISIONS in change and self._shown and self._shown_for == self._wanted():
            self._counting.run(partial(count_alerts, self._shown[0].sample, desk.stored), self._show_table)

    def _wanted(self) -> tuple[object, ...]:
        rows, settings = self.desk.stored.rows, self.desk.stored.settings
        return rows, self.start.seconds(), self.end.seconds(), self._now, Pricing.of(rows, settings)

    def _start_over(self) -> None:
        """What is on show is of other dates, perhaps later than the cursor."""
        self._measuring.cancel()
        self._say("Measuring…")
        self._rest.start()

    def _say(self, message: str) -> None:
        self._counting.cancel()
        self._shown = None
        self.summary.setText("")
        self.message.setText(message)
        self._body.setCurrentWidget(self.message)

    def _measure(self) -> None:
        if not self.desk.ready:
            return
        decisions, wanted, progress = self.desk.stored, self._wanted(), self._measuring.progress
        kept = self._shown[0] if self._shown and self._shown_for == wanted else None
        shown = replace(decisions.scored, rows=self.desk.as_shown(decisions.rows))
        start, end, now = self.start.seconds(), self.end.seconds(), self._now

        def work() -> tuple[Evaluation, Report]:
            evaluation = kept or Evaluation(shown, start, end, now, decisions.settings)
            return evaluation, evaluation.report(decisions, progress=progress)

        def done(found: tuple[Evaluation, Report]) -> None:
            self._shown, self._shown_for = found, wanted
            self.working.setVisible(self._measuring.busy)
            self._show()

        self.again.hide()
        self.working.start()
        self._measuring.run(work, done, self._refuse)

    def _refuse(self, error: Exception) -> None:
        self.working.hide()
        self._say(refusal_words(error))

    def _cancelled(self) -> None:
        self._rest.stop()
        self._say("Cancelled. Press Measure to go on.")
        self.again.show()

    def _show(self) -> None:
        if not self._shown:
            return
        (evaluation, report), hidden = self._shown, self.desk.labels_hidden
        sample, labelled = evaluation.sample, evaluation.labelled and not hidden
        text = counted(len(sample), "payment")
        if labelled:
            top = f"{report.top} riskiest" if report.top > 1 else "riskiest"
            text += f" ({sample.presumed:,} unreported, treated as genuine)" if sample.presumed else ""
            text += f", {counted(len(sample.frauds), 'fraud')}  ·  card precision: each day's {top}"
        if (sample.start, start_of_day(sample.end)) != (self.start.seconds(), self.end.seconds()):
            text = f"{days_words(sample.start, sample.end)}: {text}"
        self.summary.setText(text)
        self._reading.setText(
            f"Money is in {sample.pricing.currency}. {READING}" if sample.pricing.currency else READING
        )
        self.summary.setToolTip(sample.note if labelled else "")
        self.without_labels.setText(
            "The labels are hidden, so only volumes show." if hidden else WHAT_LABELS_ADD
        )
        self._body.setCurrentWidget(self._labelled if labelled else self._unlabelled)
        self._choose(self._method)
        self._show_table(report.whole.counts)

    def _show_table(self, counts: Counts) -> None:
        if self._shown:
            report = self._shown[1]
            whole = replace(report.whole, counts=counts)
            self.measures.show_report(report, whole, self._method)
            self.volumes.show_report(report, whole)

    def _choose(self, method: int) -> None:
        """The whole stands for the best curve of each method."""
        self._method = method
        if self._shown:
            methods = methods_of(self._shown[1])
            self._method = method = method if method < len(methods) else 0
            best = [check for each in methods for check in with_thresholds(each)[:1]]
            best.sort(key=lambda check: check.name != "risk")
            self.curves.show_checks(
                with_thresholds(methods[method]) if method else best, self.desk.tuning.settings
            )

    def _follow_sliders(self) -> None:
        """Turns to the curve of the one slider that moved, if it is not on show."""
        settings = self.desk.tuning.settings
        moved, self._settings = settings.differences(self._settings), settings
        on_show = {THRESHOLD_OF[check.name] for check, _ in self.curves.checks}
        if self._shown and len(moved) == 1 and not moved & on_show:
            for at, method in enumerate(methods_of(self._shown[1])):
                if any(THRESHOLD_OF[check.name] in moved for check in with_thresholds(method)):
                    self.measures.mark(at)
                    self._choose(at)
        self.curves.move_points(settings)
