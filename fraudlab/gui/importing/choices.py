"""Each guess about a file, as a box in which the user can change it."""

from dataclasses import replace
from functools import partial
from typing import Any

from PySide6.QtCore import Qt, Signal
from PySide6.QtWidgets import QComboBox, QFormLayout, QLineEdit, QScrollArea, QWidget

from fraudlab.domain import fields
from fraudlab.gui.importing.roles import FormBox, role_box
from fraudlab.gui.widgets import theme
from fraudlab.gui.widgets.basics import Line, Text, describe
from fraudlab.importing.layouts import NO_LAYOUT
from fraudlab.importing.options import EXTRA_FIELDS, FIELDS, ImportOptions, merged_mapping
from fraudlab.workflows.importing.preview import Preview

TITLES = {
    "id": "Transaction id",
    "time": "Date and time",
    "authenticated": "Credentials check",
    "address_match": "Addresses",
    "fraud": "Fraud label",
    "direction": "Debit or credit mark",
    "balance": "Running balance",
    "posted": "Fallback date",
    "description": "Fallback merchant",
    "account": "Fallback card",
    "corrects": "Corrected id",
    "code_on_card": "Security code on card",
    "code_entered": "Security code given",
    "reports": "The file holds",
    "reported": "Reported on",
    "date_order": "Order of dates",
    "decimal": "Decimal mark",
    "spending": "Spending is",
    "unit": "Amounts are in",
    "side": "The file is",
    "kind": "Type of row",
    "order": "Order's reference",
    "parent": "Earlier row's id",
    "email": "Customer's e-mail",
    "zone": "Time zone",
    "yearless": "Time with no year",
    "booked": "Chargeback booked",
    "dispute": "Dispute's reference",
}
HOLDS = {"payments": "transactions to add", "reports": "reports on stored ones"}
READINGS = {
    "date_order": {"dmy": "day, month, year", "mdy": "month, day, year", "ymd": "year, month, day"},
    "decimal": {"point": "a point: 1,234.50", "comma": "a comma: 1.234,50"},
    "spending": {"positive": "positive", "negative": "negative"},
    "unit": {"major": "major units: 45.90", "minor": "minor units: 4590"},
    "side": {"cardholder": "a cardholder's or issuer's", "seller": "a seller's"},
    "encoding": {
        "utf-8": "UTF-8",
        "utf-16": "UTF-16",
        "cp1252": "Western European",
        "cp1250": "Central European",
        "cp1251": "Cyrillic",
        "cp1253": "Greek",
        "cp1254": "Turkish",
        "cp932": "Japanese",
        "gb18030": "Chinese",
    },
}


def title_of(field: str) -> str:
    declared = fields.FIELDS[field].title if field in fields.FIELDS else field.replace("_", " ").capitalize()
    return TITLES.get(field, declared)


class Choices(QScrollArea):
    changed = Signal(object)
    """The new `ImportOptions`."""

    def __init__(self) -> None:
        super().__init__(widgetResizable=True)
        self.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.setFixedWidth(theme.px(340))
        self.boxes: dict[str, QComboBox] = {}

    def show_guesses(self, preview: Preview | None, options: ImportOptions) -> None:
        self._options, self.boxes, place = options, {}, self.verticalScrollBar().value()
        form = QFormLayout()
        form.setContentsMargins(0, 0, 8, 0)
        form.setVerticalSpacing(3)
        if preview:
            columns = {"": "not used", **{name: name for name in preview.columns}}
            offered = fields.REPORT_FIELDS if preview.reports else (*FIELDS, *EXTRA_FIELDS)
            listed = sorted(offered, key=lambda field: field not in preview.mapping)
            self._add_readings(form, preview)
            for place_in_form, field in enumerate(listed):
                if place_in_form == len(preview.mapping):
                    self._add_roles(form, preview)
                    form.addRow(Text("Not found in the file", bold=True))
                elif not place_in_form:
                    form.addRow(Text("Read from the column", bold=True))
                box = self._add(form, field, field, columns, preview.mapping.get(field, ""))
                box.activated.connect(
                    lambda _, f=field, b=box: self._change(
                        mapping=merged_mapping(options.mapping, {f: b.currentData()})
                    )
                )
        body = QWidget()
        body.setLayout(form)
        self.setWidget(body)
        self.verticalScrollBar().setValue(place)

    def _add_roles(self, form: QFormLayout, preview: Preview) -> None:
        if preview.reports or not preview.roles:
            return
        form.addRow(Text("Keep the other columns as", bold=True))
        for name, role, note in preview.roles:
            box = self.boxes[f"role of {name}"] = role_box(name, self._options.roles.get(name, role))
            box.activated.connect(
                lambda _, n=name, b=box: self._change(roles={**self._options.roles, n: b.currentData()})
            )
            label = Line(name)
            label.setFixedSize(theme.px(130), box.sizeHint().height())
            form.addRow(label, box)
            if note:
                form.addRow("", Line(note, faint=True))

    def _add_readings(self, form: QFormLayout, preview: Preview) -> None:
        asked = {question.option for question in preview.questions}
        form.addRow(Text("How to read it", bold=True))
        holds = self._add(form, "reports", "as reports", HOLDS, "reports" if preview.reports else "payments")
        holds.activated.connect(lambda: self._change(reports=holds.currentData() == "reports"))
        known = {NO_LAYOUT: "none: guess the columns", **{name: name for name in preview.layouts}}
        layout = self._add(form, "layout", "as layout", known, preview.layout.name or NO_LAYOUT)
        layout.activated.connect(lambda: self._change(layout=layout.currentData(), mapping={}))
        usual = {"unit": "major"} if preview.reports else {"unit": "major", "side": "cardholder"}
        for option, choices in READINGS.items():
            if value := getattr(self._options, option) or preview.settled.get(option) or usual.get(option):
                box = self._add(
                    form, option, f"as {option}", {value: value} | choices, "" if option in asked else value
                )
                box.activated.connect(lambda _, o=option, b=box: self._change(**{o: b.currentData()}))
        self.zone = QLineEdit(self._options.zone or "")
        self.zone.setPlaceholderText(preview.settled.get("zone", "the workspace's"))
        describe(self.zone, "Zone of its times", "For times that name none, such as Europe/Berlin or +05:30")
        self.zone.editingFinished.connect(partial(self._typed, "zone", self.zone))
        form.addRow("Zone of its times", self.zone)
        if "card" not in preview.mapping and not preview.reports:
            self.card = QLineEdit(self._options.card or preview.settled.get("card", ""))
            self.card.setPlaceholderText("none: many holders")
            describe(
                self.card,
                "Name of the card",
                "The file has no card column. A name makes all its rows one card",
            )
            self.card.editingFinished.connect(partial(self._typed, "card", self.card))
            form.addRow("Name of the card", self.card)

    def _add(
        self, form: QFormLayout, field: str, key: str, choices: dict[str, str], current: str
    ) -> QComboBox:
        box = self.boxes[key] = FormBox()
        box.setPlaceholderText("choose")
        for value, text in choices.items():
            box.addItem(text, value)
        box.setCurrentIndex(box.findData(current))
        describe(box, title_of(field), EXTRA_FIELDS.get(key, "").capitalize())
        form.addRow(title_of(field), box)
        return box

    def _typed(self, option: str, box: QLineEdit) -> None:
        if box.isModified():
            box.setModified(False)
            self._change(**{option: box.text().strip() or None})

    def _change(self, **values: Any) -> None:
        self.changed.emit(replace(self._options, **values))
