"""The checkout's stages as a payment passes them, and the security questions."""

from collections.abc import Sequence

from PySide6.QtCore import Qt, Signal
from PySide6.QtWidgets import QGridLayout, QLineEdit, QWidget

from fraudlab.checkout.stages import STAGES, Result, Stage
from fraudlab.gui.widgets import theme
from fraudlab.gui.widgets.basics import Text, button, column, row, set_colour
from fraudlab.simulation.credentials import Credentials


class StageList(QWidget):
    def __init__(self) -> None:
        super().__init__()
        self.lines = {title: (Text(bold=True), Text(wrap=True)) for title in STAGES}
        """For each stage: its result, and why."""
        grid = QGridLayout(self)
        grid.setContentsMargins(0, 0, 0, 0)
        grid.setHorizontalSpacing(12)
        for at, (title, (result, why)) in enumerate(self.lines.items()):
            result.setFixedWidth(theme.px(72))
            for place, each in enumerate((Text(f"{at + 1}  {title}", bold=True), result, why)):
                each.setAlignment(Qt.AlignmentFlag.AlignTop)
                grid.addWidget(each, at, place)
            grid.setRowMinimumHeight(at, theme.px(22))
        grid.setColumnStretch(2, 1)

    def show_stages(self, stages: Sequence[Stage], rest: str = "") -> None:
        """`rest` is said of the stages that are not among these."""
        colours = theme.colours()
        looks = {
            Result.PASSED: ("✓", colours.good),
            Result.FLAGGED: ("!", colours.warning),
            Result.ASKED: ("?", colours.warning),
            Result.FAILED: ("✕", colours.alert),
            Result.SKIPPED: ("–", colours.faint),
        }
        for at, (result, why) in enumerate(self.lines.values()):
            stage = stages[at] if at < len(stages) else None
            sign, colour = looks[stage.result if stage else Result.SKIPPED]
            result.setText(f"{sign} {stage.result}" if stage else "")
            why.setText(stage.text if stage else rest)
            set_colour(result, colour)
            set_colour(why, colours.text if stage else colours.faint)


class Questions(QWidget):
    """A simulated cardholder's two questions. For any other card the user says how they were answered."""

    answered = Signal(bool)

    def __init__(self) -> None:
        super().__init__()
        self._credentials: Credentials | None = None
        self.asked = [(Text(), QLineEdit()) for _ in range(2)]
        self._typed, self._picked = QWidget(), QWidget()
        grid = QGridLayout(self._typed)
        grid.setContentsMargins(0, 0, 0, 0)
        for at, (question, answer) in enumerate(self.asked):
            grid.addWidget(question, at, 0)
            grid.addWidget(answer, at, 1)
        grid.addWidget(button("Answer", self.check), 1, 2)
        self._rightly = button("Rightly", lambda: self.answered.emit(True))
        wrongly = button("Wrongly", lambda: self.answered.emit(False))
        self._picked.setLayout(row(Text("The customer answers"), self._rightly, wrongly, None))
        self.setLayout(column(self._typed, self._picked))
        self.hide()

    @property
    def being_typed(self) -> bool:
        return any(answer.hasFocus() for _, answer in self.asked)

    def ask(self, credentials: Credentials | None) -> None:
        self._credentials = credentials
        self._typed.setVisible(bool(credentials))
        self._picked.setVisible(not credentials)
        if credentials:
            for (question, answer), (text, right) in zip(
                self.asked, credentials.answers.items(), strict=True
            ):
                question.setText(text)
                answer.setAccessibleName(text)
                answer.setPlaceholderText(f"made up: {right}")
                answer.clear()
        self.show()
        (self.asked[0][1] if credentials else self._rightly).setFocus()

    def check(self) -> None:
        if empty := [answer for _, answer in self.asked if not answer.text().strip()]:
            empty[0].setFocus()
        elif credentials := self._credentials:
            self.answered.emit(
                all(credentials.accepts(asked.text(), answer.text()) for asked, answer in self.asked)
            )
