"""The payment to try, and what the customer gives at the till."""

from collections.abc import Sequence

import numpy as np
from PySide6.QtCore import QDateTime, QStringListModel, Qt, QTimeZone, Signal
from PySide6.QtWidgets import (
    QComboBox,
    QCompleter,
    QDateTimeEdit,
    QDoubleSpinBox,
    QFormLayout,
    QLineEdit,
    QWidget,
)

from fraudlab.checkout.tried_payment import WRONG_DETAILS, CardDetails, TriedPayment, credit_left, usual_names
from fraudlab.domain.clock import HOUR
from fraudlab.domain.errors import FraudLabError
from fraudlab.gui.state.desk import Desk
from fraudlab.gui.widgets import theme
from fraudlab.gui.widgets.basics import Text, describe, row
from fraudlab.simulation.credentials import Credentials, credentials_of

_BALANCES = {"As in the card's history": None, "Enough": True, "Not enough": False}


def _choice(items: Sequence[str] = (), placeholder: str = "") -> QComboBox:
    """With a placeholder it takes any text, and completes those in its list."""
    box = QComboBox(editable=bool(placeholder))
    box.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon)
    box.setModel(QStringListModel(items, box))
    if (line := box.lineEdit()) and (completer := box.completer()):
        line.setPlaceholderText(placeholder)
        box.setInsertPolicy(QComboBox.InsertPolicy.NoInsert)
        completer.setFilterMode(Qt.MatchFlag.MatchContains)
        completer.setCompletionMode(QCompleter.CompletionMode.PopupCompletion)
    return box


def _moment(time: int) -> QDateTime:
    return QDateTime.fromSecsSinceEpoch(time, QTimeZone.utc())


class PaymentForm(QWidget):
    edited = Signal()

    def __init__(self, desk: Desk) -> None:
        super().__init__()
        self._desk, self._simulated, cursor = desk, range(0), desk.player.cursor
        arrived = desk.timeline.rank[desk.rows.bounds[:-1]] < cursor.arrived
        self._cards = np.union1d(desk.rows.cards[arrived], [desk.selection.card]).tolist()
        self.card = _choice([desk.card_name(card) for card in self._cards], "Type to find a card")
        self.card.setCurrentIndex(self._cards.index(desk.selection.card))
        self.amount = QDoubleSpinBox(minimum=0.01, maximum=1e9)
        self.amount.setGroupSeparatorShown(True)
        self.time = QDateTimeEdit(calendarPopup=True)
        self.time.setKeyboardTracking(False)
        self.time.setTimeZone(QTimeZone.utc())
        self.time.setDisplayFormat("yyyy-MM-dd HH:mm")
        if cursor.replaying:
            self.time.setMaximumDateTime(_moment(cursor.time))
        self.time.setDateTime(
            _moment(cursor.time if cursor.replaying else desk.scored.horizon + 1 + 12 * HOUR)
        )
        self.merchant, self.place = _choice((), "Optional"), _choice((), "A city, or 52.48, -1.89")
        self.billing, self.shipping = (
            QLineEdit(placeholderText="Optional"),
            QLineEdit(placeholderText="Optional"),
        )
        self.number = QLineEdit(
            placeholderText="Optional, for the Luhn test", echoMode=QLineEdit.EchoMode.Password
        )
        self.pin, self.pin_hint = (
            QLineEdit(maxLength=12, echoMode=QLineEdit.EchoMode.Password),
            Text(faint=True),
        )
        self.details, self.pin_outcome = _choice(("Right", "Wrong")), _choice(("Right", "Wrong"))
        self.balance = _choice(list(_BALANCES))
        self._pin_row = row(self.pin, self.pin_hint)
        self._lay_out()
        self.card.currentIndexChanged.connect(self._start_from_habits)
        self._start_from_habits()

    @property
    def credentials(self) -> Credentials | None:
        """Only simulated cardholders have any."""
        card = self._cards[self.card.currentIndex()]
        return credentials_of(self._desk.rows.names["card"][card]) if card in self._simulated else None

    def set_simulated(self, cards: range) -> None:
        self._simulated = cards
        self._ask_credentials()

    def payment(self) -> TriedPayment:
        if self.card.currentText() != self.card.itemText(self.card.currentIndex()):
            raise FraudLabError("No card has that name. Choose one from the list.")
        self.amount.interpretText()
        self.time.interpretText()
        typed, credentials = self.number.text().strip(), self.credentials
        details = CardDetails.of_number(typed) if typed else CardDetails()
        return TriedPayment(
            self._cards[self.card.currentIndex()],
            self.amount.value(),
            self.time.dateTime().toSecsSinceEpoch(),
            self.merchant.currentText(),
            self.place.currentText(),
            self.billing.text(),
            self.shipping.text(),
            WRONG_DETAILS if details.valid and self.details.currentText() == "Wrong" else details,
            self.pin.text() == credentials.pin if credentials else self.pin_outcome.currentText() == "Right",
            _BALANCES[self.balance.currentText()],
        )

    def _lay_out(self) -> None:
        self._form = form = QFormLayout(self)
        form.setContentsMargins(0, 0, 0, 0)
        outcome = "Fraud Lab cannot check this for an imported card, so you choose the outcome"
        fields: tuple[tuple[str, QWidget, str], ...] = (
            ("Card", self.card, ""),
            ("Amount", self.amount, ""),
            (
                "Time",
                self.time,
                "Only the card's history until then counts. In a replay it cannot pass the cursor.",
            ),
            ("Merchant", self.merchant, "A known merchant brings its category"),
            ("Place", self.place, "A city, or a latitude and a longitude"),
            ("Billing address", self.billing, ""),
            ("Shipping address", self.shipping, "It is compared with the billing address"),
            (
                "Card number",
                self.number,
                "It gets the Luhn test only. It is not kept, or matched to the card.",
            ),
            ("Card details are", self.details, outcome),
            ("The PIN is", self.pin_outcome, outcome),
            ("The balance is", self.balance, outcome),
        )
        for label, field, about in fields:
            describe(field, label, about)
            form.addRow(label, field)
        describe(self.pin, "PIN")
        form.addRow("PIN", self._pin_row)
        self.setFixedWidth(theme.px(330))
        for box in self.findChildren(QComboBox):
            box.currentTextChanged.connect(self.edited)
        for line in self.findChildren(QLineEdit):
            line.textEdited.connect(self.edited)
        self.amount.valueChanged.connect(self.edited)
        self.time.dateTimeChanged.connect(self.edited)

    def _start_from_habits(self) -> None:
        """An ordinary payment for this card, for the user to make odd."""
        history = self._desk.view_of(self._cards[self.card.currentIndex()]).rows
        amounts = history.amount[history.spending]
        self.amount.setValue(float(np.median(amounts)) if len(amounts) else 10)
        for box, column in ((self.merchant, "merchant"), (self.place, "city")):
            box.clear()
            box.addItems(usual_names(history, column))
            box.setCurrentIndex(0)
        self.balance.setCurrentIndex(int(np.isnan(credit_left(history))))
        self._ask_credentials()

    def _ask_credentials(self) -> None:
        """A simulated cardholder types a PIN. For any other card the user chooses the outcomes."""
        credentials = self.credentials
        self._form.setRowVisible(self._pin_row, bool(credentials))
        for outcome in (self.details, self.pin_outcome, self.balance):
            self._form.setRowVisible(outcome, not credentials)
        if credentials:
            self.details.setCurrentIndex(0)
            self.pin.setText(credentials.pin)
            self.pin_hint.setText(f"made up: {credentials.pin}")
