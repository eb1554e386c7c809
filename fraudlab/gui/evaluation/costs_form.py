"""The costs and the reporting currency. Like any setting, they are kept once the user saves."""

from functools import partial

from PySide6.QtCore import QSignalBlocker
from PySide6.QtWidgets import QLineEdit, QWidget

from fraudlab.domain.costs import BUSINESSES, COST_SETTINGS, Costs
from fraudlab.domain.errors import SettingError
from fraudlab.domain.exchange import CURRENCY, RATES
from fraudlab.domain.settings import Setting
from fraudlab.gui.evaluation.setting_controls import NumberBox, help_for
from fraudlab.gui.state.tuning import Tuning
from fraudlab.gui.widgets import theme
from fraudlab.gui.widgets.basics import Item, Text, choice_box, column, describe, row, set_colour


class CostsForm(QWidget):
    def __init__(self, tuning: Tuning) -> None:
        super().__init__()
        self._tuning = tuning
        names = {f"{'An' if name[0] in 'aeiou' else 'A'} {name}": name for name in BUSINESSES}
        self.business = choice_box("Starting values for", {**names, "My own": ""})
        self.business.activated.connect(self._start_from)
        self.numbers = {setting: NumberBox() for setting in COST_SETTINGS}
        costs: list[Item] = [Text("Costs"), self.business]
        for setting, box in self.numbers.items():
            box.setRange(0, setting.high * setting.shown_times)
            box.setSuffix(setting.unit)
            box.valueChanged.connect(partial(self._set_number, setting))
            describe(box, setting.label, help_for(setting))
            costs += [Text(f"   {setting.label}"), box]
        self.texts = {setting: QLineEdit() for setting in (CURRENCY, RATES)}
        currency: list[Item] = []
        for setting, line in self.texts.items():
            line.editingFinished.connect(partial(self._set_text, setting))
            describe(line, setting.label, help_for(setting))
            currency += [Text(setting.label), line]
        self.texts[CURRENCY].setFixedWidth(theme.px(60))
        self.texts[RATES].setPlaceholderText(
            "Such as MXN/USD=0.052. Other rates are the file's own or the ECB's."
        )
        self.problem = Text(wrap=True)
        self.problem.hide()
        set_colour(self.problem, theme.colours().alert)
        self.setLayout(column(row(*costs, None), row(*currency), self.problem))

    def show_values(self, currency: str) -> None:
        """`currency` is the one in use, which shows faintly until the user names one."""
        settings = self._tuning.settings
        self.setEnabled(not self._tuning.fixed)
        name = next((name for name, costs in BUSINESSES.items() if costs == Costs.of(settings)), "")
        self.business.setCurrentIndex(self.business.findData(name))
        for setting, box in self.numbers.items():
            # Setting the same value again would wipe out what the user is typing.
            if box.value() != (shown := round(settings[setting.key] * setting.shown_times, box.decimals())):
                with QSignalBlocker(box):
                    box.setValue(shown)
        for setting, line in self.texts.items():
            if not line.isModified():
                line.setText(settings[setting.key])
        self.texts[CURRENCY].setPlaceholderText(currency)

    def _start_from(self) -> None:
        if costs := BUSINESSES.get(self.business.currentData()):
            self._tuning.change(costs.settings)

    def _set_number(self, setting: Setting, shown: float) -> None:
        self._tuning.change({setting.key: round(shown / setting.shown_times, 9)})

    def _set_text(self, setting: Setting) -> None:
        line, problem = self.texts[setting], ""
        try:
            self._tuning.change({setting.key: line.text()})
            line.setModified(False)
        except SettingError as error:
            problem = str(error).replace(setting.key, f'"{setting.label}"')
        self.problem.setText(problem)
        self.problem.setVisible(bool(problem))
