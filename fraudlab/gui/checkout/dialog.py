"""Try a payment, and watch it pass through the checkout."""

from functools import partial
from pathlib import Path

from PySide6.QtCore import QTimer
from PySide6.QtWidgets import QCheckBox, QWidget

from fraudlab.checkout.stages import STAGES, Passage, Preauthorisations, challenging_every_flag, check_out
from fraudlab.detectors.contract import Decision
from fraudlab.domain.errors import FraudLabError
from fraudlab.gui.background.runner import Runner
from fraudlab.gui.checkout.form import PaymentForm
from fraudlab.gui.checkout.stages import Questions, StageList
from fraudlab.gui.detectors.findings_view import FindingsView
from fraudlab.gui.state.desk import Desk
from fraudlab.gui.widgets import theme
from fraudlab.gui.widgets.basics import Text, button, column, describe, framed, row, set_colour
from fraudlab.gui.widgets.dialogs import Dialog
from fraudlab.gui.widgets.words import card_money, refusal_words
from fraudlab.simulation.demo import simulated_cards
from fraudlab.store.workspace import Workspace

STAGE_MILLISECONDS = 350
_INVITATION = "Describe a payment and press Pay. Nothing is stored."


def _simulated_in(path: Path) -> range:
    with Workspace.open(path) as workspace:
        return simulated_cards(workspace)


class CheckoutDialog(Dialog):
    def __init__(self, parent: QWidget, desk: Desk) -> None:
        super().__init__(parent, "Try a payment")
        desk.player.pause()
        self._desk, self._preauthorised = desk, Preauthorisations()
        self._passage: Passage | None = None
        self._reached = 0
        self._scoring, self._reading = Runner(self), Runner(self)
        self._pacing = QTimer(self, interval=STAGE_MILLISECONDS)
        self._pacing.timeout.connect(self._advance)
        self.form, self.stages, self.questions = PaymentForm(desk), StageList(), Questions()
        self.outcome, self.note = Text(bold=True, scale=1.35), Text(wrap=True)
        self.findings = FindingsView("What each check found")
        self.every_flag = QCheckBox("Challenge on any flag")
        self.every_flag.setChecked(True)
        self.every_flag.toggled.connect(self._clear)
        describe(
            self.every_flag, "Challenge on any flag", "Otherwise only the checks that raise alerts count"
        )
        self.pay = button("Pay", self._pay)
        self.pay.setDefault(True)
        about = (
            "The cardholder announces this amount at this merchant. It then goes through once, unchallenged."
        )
        actions = row(None, button("Pre-authorise", self._preauthorise, about), self.pay)
        checks = framed(self.findings)
        verdict = row(self.outcome, self.note, spacing=0, grow=self.note)
        right = column(self.stages, self.questions, verdict, checks, spacing=8, grow=checks)
        self.lay_out(
            row(column(self.form, self.every_flag, actions, None, spacing=10), right, spacing=22, grow=right)
        )
        self.size_to(960, 500)
        self.form.edited.connect(self._clear)
        self.questions.answered.connect(self._answer)
        self._clear()
        self.form.setEnabled(False)
        self._reading.run(partial(_simulated_in, desk.path), self._begin)

    def _begin(self, simulated: range) -> None:
        self.form.set_simulated(simulated)
        self.form.setEnabled(True)
        self.form.amount.setFocus()
        self.form.amount.selectAll()

    def _clear(self) -> None:
        """A result never stands beside a payment that it is not about."""
        self._scoring.cancel()
        self._pacing.stop()
        self._passage, self._reached = None, 0
        self.stages.show_stages([])
        self.findings.show_findings([])
        self.findings.setPlaceholderText("What each check finds appears here.")
        self.questions.hide()
        self._say("", _INVITATION, theme.colours().faint)

    def _say(self, outcome: str, note: str, colour: str) -> None:
        for label, text in ((self.outcome, outcome), (self.note, note)):
            label.setText(text)
            set_colour(label, colour)

    def _refuse(self, error: Exception) -> None:
        self._clear()
        self._say("", refusal_words(error), theme.colours().alert)

    def _preauthorise(self) -> None:
        self._clear()
        try:
            self._preauthorised.add(payment := self.form.payment())
        except FraudLabError as error:
            self._refuse(error)
        else:
            amount = card_money(self._desk.view_of(payment.card).rows, payment.amount)
            text = f"{amount} is pre-authorised for this card and merchant, once. Now press Pay."
            self._say("", text, theme.colours().text)

    def _pay(self) -> None:
        # Enter goes to the default button, wherever it is pressed.
        if self.questions.being_typed:
            self.questions.check()
            return
        self._clear()
        try:
            payment = self.form.payment()
        except FraudLabError as error:
            self._refuse(error)
            return
        desk, announced = self._desk, payment in self._preauthorised
        arrived = desk.view_of(payment.card).arrived
        self._say("", "Checking…", theme.colours().faint)
        settings = desk.tuning.settings
        settings = challenging_every_flag(settings) if self.every_flag.isChecked() else settings
        work = partial(check_out, desk.scored, settings, payment, announced, arrived)
        self._scoring.run(work, self._watch, self._refuse)

    def _watch(self, passage: Passage) -> None:
        self._passage = passage
        self._pacing.start()
        self._advance()

    def _answer(self, rightly: bool) -> None:
        if self._passage:
            self._passage = self._passage.answered(rightly)
            self.pay.setFocus()
            self.questions.hide()
            self._conclude(self._passage)

    def _advance(self) -> None:
        if not (passage := self._passage):
            return
        self._reached += 1
        self.stages.show_stages(passage.stages[: self._reached])
        if STAGES[self._reached - 1] == "Detectors":
            self.findings.show_findings(passage.findings)
        if self._reached == len(passage.stages):
            self._pacing.stop()
            self._conclude(passage)

    def _conclude(self, passage: Passage) -> None:
        colours = theme.colours()
        self.stages.show_stages(passage.stages, "Not reached")
        self.findings.setPlaceholderText("The payment did not reach the detectors.")
        self._preauthorised.settle(passage)
        outcomes = ("Approved", colours.good), ("Challenged", colours.warning), ("Declined", colours.alert)
        outcome, colour = outcomes[passage.decision]
        self._say(outcome, "", colour)
        if passage.decision is Decision.REVIEW:
            self.questions.ask(self.form.credentials)
