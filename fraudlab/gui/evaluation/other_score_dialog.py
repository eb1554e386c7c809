"""Comparing another system's score with the risk, at the same number of reviews."""

from functools import partial

from PySide6.QtWidgets import QCheckBox, QSpinBox, QWidget
from shiboken6 import isValid

from fraudlab.domain.errors import FraudLabError
from fraudlab.evaluation.other_score import ScoreComparison, compare_workspace, score_columns
from fraudlab.gui.state.desk import Desk
from fraudlab.gui.widgets.basics import Text, button, choice_box, column, describe, framed, row
from fraudlab.gui.widgets.cells import TableField
from fraudlab.gui.widgets.dialogs import Dialog
from fraudlab.gui.widgets.table import Table, fit_rows

_FIELDS = (
    TableField(""),
    *(TableField(title, 70, True) for title in ("Reviews", "Frauds")),
    *(TableField(title, 120, True) for title in ("Fraud stopped", "Good refused", "Net if blocked")),
)


class OtherScoreDialog(Dialog):
    def __init__(self, parent: QWidget, desk: Desk) -> None:
        columns = score_columns(desk.stored.rows.kept)
        if desk.labels_hidden:
            raise FraudLabError("The labels are hidden, so no score can be judged by them.")
        if not columns:
            raise FraudLabError(
                "This workspace has no column of numbers that could be another system's score."
            )
        super().__init__(parent, "Compare with another system's score")
        self._desk = desk
        self.column = choice_box("The other score", {each.name: each.name for each in columns})
        self.reversed = QCheckBox("Lower is riskier")
        self.reviews = QSpinBox(maximum=10**9)
        self.reviews.setSpecialValueText("as many as frauds")
        describe(self.reviews, "Reviews", "How many payments each score sends to review")
        self.table, self.notes = Table("The two scores", _FIELDS), Text(faint=True, wrap=True)
        self.table.empty_text = "Compare trains the risk again without that column. It changes nothing."
        fit_rows(self.table, 5)
        choices = Text("Score"), self.column, self.reversed, Text("Reviews"), self.reviews
        self.lay_out(
            column(
                row(*choices, None, button("Compare", self._compare)),
                framed(self.table),
                self.notes,
                None,
                spacing=8,
            )
        )
        self.size_to(760, 320)

    def _compare(self) -> None:
        asked = self.column.currentData(), self.reviews.value() or None, self.reversed.isChecked()
        self.table.clear_rows()
        self.notes.setText("Training without the score…")
        self._desk.jobs.run(
            "Comparing the scores", partial(compare_workspace, self._desk.path, *asked), self._show
        )

    def _show(self, found: ScoreComparison) -> None:
        if not isValid(self):
            return
        rows = [
            (
                title,
                f"{reviews:,}",
                f"{frauds:,}",
                *map(e.words, (e.fraud_stopped, e.good_refused, e.net_if_blocked)),
            )
            for title, reviews, frauds, e in found.catches.values()
        ]
        self.table.show_list(rows)
        self.notes.setText(" ".join(found.notes))
