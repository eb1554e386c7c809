"""Saving a trainee's result, and showing a trainer the whole class's."""

from pathlib import Path

from PySide6.QtWidgets import QWidget

from fraudlab.cases.queue import Status
from fraudlab.domain.card_numbers import scrub
from fraudlab.domain.clock import DAY, days_words
from fraudlab.domain.words import counted
from fraudlab.gui.state.desk import Desk
from fraudlab.gui.widgets.basics import Text, column, framed, text_box
from fraudlab.gui.widgets.cells import Row, TableField
from fraudlab.gui.widgets.dialogs import Dialog, choose_destination, choose_folder
from fraudlab.gui.widgets.table import Table
from fraudlab.teaching.debrief import Debrief
from fraudlab.teaching.results import SUFFIX, Judged, Missed, Result, most_missed, read_results, write_result
from fraudlab.teaching.shift import Shift

_CODE = TableField("Class code", 84, help="It is the same for all who had the same shift")
_TRAINEES = (
    TableField("Trainee"),
    _CODE,
    TableField("Right", 80, True),
    TableField("Frauds missed", 104, True),
    TableField("Wrongly blocked", 116, True),
    TableField("Undecided", 84, True),
    TableField("Seconds a case", 110, True),
)
_MISSED = (
    TableField("Case"),
    _CODE,
    TableField("It was", 250),
    TableField("Not right", 84, True, "A wrong verdict, or none"),
)


class SaveResultDialog(Dialog):
    def __init__(self, parent: QWidget, desk: Desk, shift: Shift, debrief: Debrief) -> None:
        super().__init__(parent, "Save my result")
        self._desk, self._code = desk, shift.class_code
        self._cases = tuple(
            Judged(
                shift.answers.index(each.answer),
                f"{desk.case_title(each.case)}, {days_words(each.case.start, each.case.end)}",
                each.answer.fraud.title if each.answer.fraud else "",
                {Status.FRAUD: "fraud", Status.GENUINE: "genuine"}.get(each.case.status, ""),
                round(min(each.seconds, DAY), 1),
            )
            for each in debrief.marked
        )
        self.name = text_box("Your name")
        about = Text(f"Give the file to your trainer. The class code is {self._code}.")
        self.lay_out(column(about, self.name, spacing=8), "Save…")
        self.action.setEnabled(False)
        self.name.textChanged.connect(lambda text: self.action.setEnabled(bool(text.strip())))

    def accept(self) -> None:
        desk, result = self._desk, Result(scrub(self.name.text().strip()), self._code, self._cases)
        super().accept()

        def save(path: Path) -> None:
            write_result(result, path)
            desk.said.emit(f"Saved {path}.")

        name = f"shift {result.class_code} {result.name}{SUFFIX}"
        choose_destination(
            self.parentWidget() or self, "Save my result", f"Shift results (*{SUFFIX})", name, save
        )


def open_class(window: QWidget) -> None:
    choose_folder(
        window,
        "The folder with the class's results",
        lambda folder: ClassDialog(window, *read_results(folder)).open(),
    )


class ClassDialog(Dialog):
    def __init__(self, parent: QWidget, results: list[Result], others: list[str]) -> None:
        super().__init__(parent, "Results of the class")
        missed = most_missed(results)
        self.trainees, self.missed = Table("Trainees", _TRAINEES), Table("Cases most often missed", _MISSED)
        self.trainees.show_rows(len(results), lambda at: _trainee_line(results[at]))
        self.missed.show_rows(len(missed), lambda at: _missed_line(missed[at]))
        self.missed.empty_text = "Everyone judged every case rightly."
        right, cases = sum(each.right for each in results), sum(len(each.cases) for each in results)
        lead = Text(
            f"{counted(len(results), 'trainee')} judged {right:,} of {cases:,} cases rightly.", bold=True
        )
        self.left_out = Text(f"Left out, as they are no results: {', '.join(others)}.", faint=True, wrap=True)
        heading = Text("Cases most often missed", bold=True)
        self.lay_out(
            column(lead, framed(self.trainees), heading, framed(self.missed), self.left_out, spacing=8)
        )
        self.left_out.setVisible(bool(others))
        self.size_to(820, 580)


def _trainee_line(result: Result) -> Row:
    seconds = [each.seconds for each in result.cases if each.said]
    return (
        result.name,
        result.class_code,
        f"{result.right} of {len(result.cases)}",
        *(str(result.wrongly(said)) for said in ("genuine", "fraud", "")),
        f"{sum(seconds) / len(seconds):,.0f}" if seconds else "–",
    )


def _missed_line(missed: Missed) -> Row:
    truth = f"Fraud: {missed.case.fraud}" if missed.case.fraud else "A false alarm"
    return missed.case.case, missed.class_code, truth, f"{missed.wrong} of {missed.trainees}"
