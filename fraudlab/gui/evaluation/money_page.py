"""What the alerts earn, and the net against the risk threshold with its best point."""

from dataclasses import dataclass
from functools import partial

import numpy as np

from fraudlab.cases.casebook import Casebook
from fraudlab.domain.clock import days_words
from fraudlab.domain.pricing import Pricing
from fraudlab.engine.decisions import Decisions
from fraudlab.engine.registry import CHECKS
from fraudlab.evaluation.money_report import MoneyReport, money_report
from fraudlab.evaluation.net import NetCurve, net_curve
from fraudlab.evaluation.report import live_range
from fraudlab.evaluation.sample import Sample
from fraudlab.evaluation.search import Aim
from fraudlab.evaluation.tuning import alerting_measures
from fraudlab.gui.background.runner import Order, Runner
from fraudlab.gui.evaluation.costs_form import CostsForm
from fraudlab.gui.evaluation.tuning_dialog import TuningDialog
from fraudlab.gui.state.changes import Change
from fraudlab.gui.state.desk import Desk
from fraudlab.gui.widgets import theme
from fraudlab.gui.widgets.basics import Line, Text, button, column, row
from fraudlab.gui.widgets.dates import day_box, reset_range
from fraudlab.gui.widgets.marks import Key, Mark
from fraudlab.gui.widgets.panel import Panel
from fraudlab.gui.widgets.plot import DASHED, DOTTED, Plot
from fraudlab.gui.widgets.words import refusal_words
from fraudlab.risk.detector import THRESHOLD

REST_MILLISECONDS = 100


@dataclass(frozen=True, eq=False)
class _Found:
    sample: Sample
    report: MoneyReport
    curve: NetCurve | None


class NetPlot(Plot):
    def __init__(self) -> None:
        super().__init__("Net against the risk threshold", "Money", "Risk threshold")
        colours = theme.colours()
        self._zero = self.line(colours.line, 1)
        looks = {"Fraud stopped": (colours.good, DASHED), "Good sales refused": (colours.warning, DOTTED)}
        self._sums = [self.line(colour, 1.5, style) for colour, style in looks.values()]
        self._net = self.line(colours.accent, 2.5)
        self.best, self.now = (
            self.marks(colours.accent, "star", 16),
            self.marks(colours.text, "o", 12, hollow=True),
        )
        self.key = Key(
            [
                Mark("Net if blocked", colours.accent, self._net.opts["pen"].style()),
                *(Mark(name, *look) for name, look in looks.items()),
                Mark("Best", colours.accent, "star"),
                Mark("Now", colours.text, "o", hollow=True),
            ]
        )

    def draw(self, curve: NetCurve) -> None:
        """Blocking everything can lose far more than the best point earns, so the far end runs off the plot."""
        x, best = 100 * curve.thresholds, curve.best
        for line, values in zip(
            (*self._sums, self._net), (curve.fraud_stopped, curve.good_refused, curve.net), strict=True
        ):
            line.setData(x, values)
        self._zero.setData([0, 100], [0, 0])
        self.best.put(x[[best]], curve.net[[best]])
        top = max(curve.fraud_stopped.max(), curve.net.max(), 1)
        self.setRange(
            xRange=(0, 100), yRange=(max(min(curve.net.min(), 0), -0.6 * top), 1.05 * top), padding=0.02
        )

    def show_threshold(self, curve: NetCurve, threshold: float) -> None:
        at = np.searchsorted(curve.thresholds, [threshold]).clip(0, len(curve.net) - 1)
        self.now.put(np.array([100 * threshold]), curve.net[at].clip(self.viewRange()[1][0]))


class MoneyPage(Panel):
    follows = Change.SETTINGS | Change.DECISIONS | Change.CURSOR | Change.SECRECY | Change.QUEUE
    pace = 1000

    def __init__(self, desk: Desk) -> None:
        super().__init__(desk)
        self._runner = Runner(self, Order.FOLLOW, REST_MILLISECONDS)
        self._found: _Found | None = None
        self._found_for: object = None
        self.costs, self.plot = CostsForm(desk.tuning), NetPlot()
        self.start, self.end = day_box("From", 0, self._count), day_box("To", 0, self._count)
        self.heading, self.figures = Line(bold=True, scale=1.1), Text(wrap=True)
        self.best, self.remarks = Text(wrap=True), Text(faint=True, wrap=True)
        self.use = button(
            "Use the best", self._use_best, "Moves the risk's slider there. Undo takes it back."
        )
        about = "Chooses on earlier days, and shows what that earns on later ones."
        search = button(
            "Search on earlier days…", lambda: TuningDialog(self.window(), desk, Aim.MONEY).open(), about
        )
        top = row(self.heading, Text("From"), self.start, Text("to"), self.end, grow=self.heading)
        choosing = row(self.best, self.use, search, grow=self.best)
        parts = top, self.figures, self.plot.key, self.plot, choosing, self.remarks, self.costs
        self.setLayout(column(*parts, margin=8, spacing=6, grow=self.plot))

    def refresh(self, change: Change) -> None:
        desk, scored = self.desk, self.desk.stored.scored
        self.costs.show_values(Pricing.of(scored.rows, desk.tuning.settings).currency)
        if Change.WORKSPACE in change:
            span = min(max(scored.model.until + 1, scored.outset), scored.horizon), scored.horizon
            reset_range(self.start, self.end, span)
        if change & (Change.WORKSPACE | Change.SECRECY):
            self._say("The labels are hidden." if desk.labels_hidden else "Counting…")
        if self._found and self._found.curve:
            self.plot.show_threshold(self._found.curve, desk.tuning.settings[THRESHOLD.key])
        self._count()

    def _say(self, message: str) -> None:
        self._runner.cancel()
        self._found = self._found_for = None
        for text in (self.heading, self.figures, self.best, self.remarks):
            text.setText("")
        self.use.setEnabled(False)
        self.plot.say(message)

    def _count(self) -> None:
        desk, decisions, queue = self.desk, self.desk.stored, self.desk.caseload.queue
        dates = self.start.seconds(), self.end.seconds(), desk.stored_cursor.time
        wanted = decisions.rows, dates, Pricing.of(decisions.rows, decisions.settings)
        known = self._found.sample if self._found and self._found_for == wanted else None
        if not desk.labels_hidden:
            work = partial(_counted, decisions, queue.book if queue is not None else None, known, *dates)
            self._runner.run(work, partial(self._show, wanted), lambda error: self._say(refusal_words(error)))

    def _show(self, wanted: object, found: _Found) -> None:
        self._found, self._found_for = found, wanted
        report, curve, earned = found.report, found.curve, found.report.earnings
        days = days_words(found.sample.start, found.sample.end)
        net = f"Blocking the alerts nets {earned.words(earned.net_if_blocked)}{report.basis}"
        lack = "too few" if report.labelled else "no"
        self.heading.setText(net if report.measurable else f"These days have {lack} labels yet")
        self.figures.setText(" ".join([f"{days}:", *(report.figures or report.remarks)]))
        self.remarks.setText(" ".join(report.remarks if report.measurable else ()))
        self.use.setEnabled(curve is not None and not self.desk.tuning.fixed)
        self.plot.say("" if curve else "The net needs some fraud that is labelled in this range.")
        self.best.clear()
        if curve:
            self.plot.draw(curve)
            self.plot.show_threshold(curve, self.desk.tuning.settings[THRESHOLD.key])
            threshold, best = 100 * curve.thresholds[curve.best], earned.words(curve.net[curve.best])
            self.best.setText(f"In hindsight the best threshold was {threshold:.1f}, for a net of {best}.")

    def _use_best(self) -> None:
        if self._found and (curve := self._found.curve):
            best = float(curve.thresholds[curve.best])
            self.desk.tuning.change({THRESHOLD.key: best, CHECKS["risk"].switch.key: True})


def _counted(
    decisions: Decisions, book: Casebook | None, sample: Sample | None, start: int, end: int, now: int
) -> _Found:
    sample = sample or Sample(
        decisions.rows, *live_range(decisions.scored, start, end, now), now, decisions.settings
    )
    measures, curve = alerting_measures(decisions), None
    if len(sample.frauds):
        curve = net_curve(sample, CHECKS["risk"], decisions.alerting, measures, decisions.settings)
    return _Found(sample, money_report(sample, decisions, book), curve)
