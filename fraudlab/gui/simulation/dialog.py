"""The simulator's form, and the job that it starts."""

from collections.abc import Callable, Mapping
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QCheckBox, QDialogButtonBox, QFormLayout, QSpinBox

from fraudlab.domain.clock import days_words
from fraudlab.domain.errors import FileError, SettingError
from fraudlab.domain.words import counted
from fraudlab.gui.shell.window import Window
from fraudlab.gui.widgets import theme
from fraudlab.gui.widgets.basics import Text, button, column, describe, row, set_colour
from fraudlab.gui.widgets.dialogs import WORKSPACES, Dialog, choose_destination
from fraudlab.simulation.across_cards import ACROSS_CARDS
from fraudlab.simulation.cardholders import CARDHOLDERS
from fraudlab.simulation.plan import LIMITS, MERCHANT_VIEW_CARDS, Plan
from fraudlab.simulation.scenarios import SCENARIOS
from fraudlab.simulation.workspaces import simulate_file, simulate_workspace
from fraudlab.system.paths import WORKSPACE_SUFFIX

_FILES = "CSV (*.csv);;Parquet (*.parquet)"
_LARGEST_SEED = 2**31 - 1


class SimulatorDialog(Dialog):
    def __init__(self, window: Window) -> None:
        super().__init__(window, "Simulate cards")
        self._window, form = window, QFormLayout()
        self.cards = self._number(form, "Cards", Plan.cards, *LIMITS["cards"], "The cardholders take turns")
        self.years = self._number(form, "Years", Plan.years, *LIMITS["years"], "Clean years come first")
        self.seed = self._number(
            form, "Seed", Plan.seed, 0, _LARGEST_SEED, "The same seed gives the same cards"
        )
        about = "From 0%, blatant, to 100%, well hidden"
        self.difficulty = self._number(form, "Difficulty", round(100 * Plan.difficulty), 0, 100, about)
        self.difficulty.setSuffix("%")
        self.drift = self._tick("Habits drift", "Categories and hours change in the last year", False)
        form.addRow(self.drift)
        self.cardholders = {
            key: self._tick(each.title, f"Weeks: {', '.join(each.classes)}")
            for key, each in CARDHOLDERS.items()
        }
        self.scenarios = {key: self._tick(each.title, each.description) for key, each in SCENARIOS.items()}
        self.links = self._tick(
            "Devices and declines", "Adds customers, devices, entry modes and response codes", False
        )
        self.merchant_view = self._tick(
            "A merchant's view", "A few months of payments, on cards that mostly appear once", False
        )
        self.merchant_view.toggled.connect(self._change_view)
        form.addRow(self.links)
        form.addRow(self.merchant_view)
        about = "With more than one, it is their acquirer's view"
        self.merchants = self._number(form, "Merchants", Plan.merchants, *LIMITS["merchants"], about)
        self.days = self._number(form, "Days", Plan.days, *LIMITS["days"], "How long the merchant's view is")
        self.across_cards = {
            key: self._tick(each.title + (" (honest)" if not each.fraud else ""), each.description, False)
            for key, each in ACROSS_CARDS.items()
        }
        self.summary = Text(wrap=True)
        self.write = button("Write a file…", self._write_file, "Labelled transactions, as CSV or Parquet")
        self.make = button(
            "Make a workspace…", self._make_workspace, "Import them, train, and open the result"
        )
        for each in (self.make, self.write):
            self.buttons.addButton(each, QDialogButtonBox.ButtonRole.ActionRole)
        self.make.setDefault(True)
        columns = row(
            column(Text("Portfolio", bold=True), form, None),
            column(Text("Cardholders", bold=True), *self.cardholders.values(), None),
            column(Text("Fraud on one card", bold=True), *self.scenarios.values(), None),
            column(Text("Across cards", bold=True), *self.across_cards.values(), None),
            spacing=28,
        )
        self.lay_out(column(columns, self.summary, spacing=12))
        self._change_view(False)

    def _change_view(self, merchant: bool) -> None:
        for control in (
            self.years,
            self.drift,
            self.links,
            *self.cardholders.values(),
            *self.scenarios.values(),
        ):
            control.setEnabled(not merchant)
        for control in (self.merchants, self.days):
            control.setEnabled(merchant)
        if self.cards.value() in (Plan.cards, MERCHANT_VIEW_CARDS):
            self.cards.setValue(MERCHANT_VIEW_CARDS if merchant else Plan.cards)
        self._show_summary()

    def plan(self) -> Plan:
        def ticked(boxes: Mapping[str, QCheckBox]) -> tuple[str, ...]:
            return tuple(key for key, box in boxes.items() if box.isChecked())

        merchant = self.merchant_view.isChecked()
        return Plan(
            cards=self.cards.value(),
            years=self.years.value(),
            seed=self.seed.value(),
            difficulty=self.difficulty.value() / 100,
            cardholders=Plan.cardholders if merchant else ticked(self.cardholders),
            scenarios=ticked(self.scenarios | self.across_cards),
            drift=self.drift.isChecked(),
            links=self.links.isChecked(),
            view="merchant" if merchant else "issuer",
            merchants=self.merchants.value(),
            days=self.days.value(),
        )

    def _number(
        self, form: QFormLayout, name: str, value: int, low: float, high: float, about: str
    ) -> QSpinBox:
        box = QSpinBox(minimum=int(low), maximum=int(high))
        box.setValue(value)
        box.valueChanged.connect(self._show_summary)
        describe(box, name, about)
        form.addRow(name, box)
        return box

    def _tick(self, name: str, about: str, ticked: bool = True) -> QCheckBox:
        box = QCheckBox(name)
        box.setChecked(ticked)
        box.toggled.connect(self._show_summary)
        describe(box, name, about)
        return box

    def _show_summary(self) -> None:
        try:
            text, possible = _summary(self.plan()), True
        except SettingError as error:
            text, possible = str(error), False
        self.summary.setText(text)
        set_colour(self.summary, theme.colours().faint if possible else theme.colours().alert)
        for each in (self.make, self.write):
            each.setEnabled(possible)

    def _write_file(self) -> None:
        window = self._window

        def written(path: Path, text: str) -> None:
            window.tell(text)

        start = partial(self._start, simulate_file, written)
        choose_destination(self, "Write simulated transactions", _FILES, "Simulated cards.csv", start)

    def _make_workspace(self) -> None:
        window = self._window

        def made(path: Path, text: str) -> None:
            window.desk.open(path, partial(window.tell, text))

        start, name = partial(self._start, simulate_workspace, made), f"Simulated {self.seed.value()}"
        choose_destination(self, "Make a workspace", WORKSPACES, name + WORKSPACE_SUFFIX, start)

    def _start(self, work: Callable[..., str], done: Callable[[Path, str], None], path: Path) -> None:
        try:
            scratch = TemporaryDirectory(prefix=".simulating-", dir=path.parent, ignore_cleanup_errors=True)
        except OSError as error:
            raise FileError(f"{path} cannot be written: {error.strerror}. Choose another folder.") from error
        jobs = self._window.desk.jobs
        jobs.run("Simulating", partial(work, path, self.plan(), Path(scratch.name)), partial(done, path))
        # Cancel kills the job, so what it leaves is cleared from here.
        jobs.ended.connect(lambda: scratch.cleanup(), Qt.ConnectionType.SingleShotConnection)
        self.accept()


def _summary(plan: Plan) -> str:
    if plan.view == "merchant":
        return f"Simulated payments on {counted(plan.cards, 'card')}, {days_words(plan.start, plan.end)}, with fraud."
    yearly = sum(CARDHOLDERS[key].payments / 3 for key in plan.cardholders[: plan.cards])
    size = plan.cards * plan.years * yearly / min(plan.cards, len(plan.cardholders))
    years = f"{plan.first_year} to {plan.test_year}" if plan.years > 1 else str(plan.test_year)
    fraud = f"fraud in {' and '.join(map(str, plan.fraud_years))}" if plan.scenarios else "no fraud"
    return f"About {float(f'{size:.2g}'):,.0f} simulated transactions, {years}, with {fraud}."
