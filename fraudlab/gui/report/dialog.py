"""Asks whose report it is, who signs it and what goes into it, and then writes it."""

import re
from collections.abc import Sequence
from functools import partial
from typing import NamedTuple

from PySide6.QtWidgets import QCheckBox, QFormLayout

from fraudlab.cases.case import Case
from fraudlab.cases.report import Request
from fraudlab.cases.report_sections import SECTIONS
from fraudlab.domain.card_numbers import scrub
from fraudlab.gui.report.saving import PDF, save_report
from fraudlab.gui.report.writing import write_report
from fraudlab.gui.shell.window import Window
from fraudlab.gui.state.desk import Desk
from fraudlab.gui.state.place import recall, remember
from fraudlab.gui.widgets.basics import choice_box, column, text_box
from fraudlab.gui.widgets.dialogs import Dialog


class Offer(NamedTuple):
    """A case, or a card's week, that can be reported."""

    card: int
    day: int
    case: Case | None
    why: str

    def title(self, desk: Desk) -> str:
        return desk.case_title(self.case) if self.case else desk.card_name(self.card)


class ReportDialog(Dialog):
    def __init__(self, window: Window, offers: Sequence[Offer]) -> None:
        super().__init__(window, "Case report")
        self._window, self._offers = window, offers
        numbers = (f"Case {each.case.number}: " if each.case and each.case.number else "" for each in offers)
        titles = (
            f"{n}{each.title(window.desk)} ({each.why})" for n, each in zip(numbers, offers, strict=True)
        )
        self.subject, self.author = choice_box("Report on", dict.fromkeys(titles)), text_box("Author")
        self.author.setText(recall("report/author", ""))
        self.author.setPlaceholderText("Your login, unless you give a name")
        self.sections = {key: QCheckBox(title) for key, title in SECTIONS.items()}
        for key, box in self.sections.items():
            box.setChecked(key not in recall("report/without", []))
        form = QFormLayout()
        form.addRow("Report on", self.subject)
        form.addRow("Author", self.author)
        form.addRow("Include", column(*self.sections.values()))
        self.lay_out(form, "Save as PDF…")

    def accept(self) -> None:
        window, desk = self._window, self._window.desk
        card, day, case, _ = offer = self._offers[self.subject.currentIndex()]
        without = [key for key, box in self.sections.items() if not box.isChecked()]
        request = Request(
            card,
            day=day,
            case=(case.subject, case.start, case.end, case.number) if case else None,
            settings=desk.tuning.settings,
            cursor=desk.stored_cursor,
            alias=desk.card_name(card),
            labels_hidden=desk.labels_hidden,
            author=scrub(self.author.text()),
            without=frozenset(without),
        )
        remember("report/author", request.author)
        remember("report/without", without)
        super().accept()
        name = re.sub(r"\W+", "-", offer.title(desk)).strip("-")[:60]
        write = partial(write_report, desk.path, request)
        save_report(window, "Save the case report", PDF, f"case-{name}.pdf", write)
