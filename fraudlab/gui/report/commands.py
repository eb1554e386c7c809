"""The commands that report the card in view, and sum up a range of dates."""

from functools import partial
from typing import TYPE_CHECKING, cast

from PySide6.QtCore import QTimer

from fraudlab.domain.errors import FraudLabError
from fraudlab.gui.report.saving import PDF_OR_EXCEL, save_report
from fraudlab.gui.shell.window import Window

if TYPE_CHECKING:
    from fraudlab.cases.case import Case
    from fraudlab.gui.cases.overview_page import OverviewPage


def install(window: Window) -> None:
    about = "A PDF of the card and the case in view, to print or hand on."
    window.command("File", "Case report…", _Reporter(window).ask, "Ctrl+P", about)
    about = "A few pages for a manager, on the dates that Overview shows and under the saved settings."
    window.command("File", "Summary for a manager…", partial(_ask_for_summary, window), "", about)


def _ask_for_summary(window: Window) -> None:
    from fraudlab.gui.report.summary_file import write_summary

    desk = window.desk
    if desk.labels_hidden or desk.tuning.unsaved:
        raise FraudLabError(
            "The summary would show the labels, which are hidden now."
            if desk.labels_hidden
            else "The summary is of the saved settings. Save your changes to the thresholds and costs, or reset them."
        )
    overview = cast("OverviewPage", window.turn_to("Overview"))
    first, last = overview.first, overview.last
    write = partial(write_summary, desk.path, first.seconds(), last.seconds())
    save_report(
        window, f"Save the summary of {first.text()} to {last.text()}", PDF_OR_EXCEL, "summary.pdf", write
    )


class _Reporter:
    """A verdict moves on to the next case, but the report that is wanted then is that of the case just judged."""

    def __init__(self, window: Window) -> None:
        self._window = window
        self._judged: Case | None = None
        self._moved_to: object = None
        window.desk.judging.judged.connect(lambda: self._note_case())
        window.desk.opened.connect(lambda _: setattr(self, "_judged", None))

    def _note_case(self) -> None:
        """The verdict is announced just before the view moves on."""
        self._judged = self._window.desk.caseload.current
        QTimer.singleShot(0, self._window, self._note_place)

    def _note_place(self) -> None:
        self._moved_to = self._window.desk.selection.place()

    def ask(self) -> None:
        from fraudlab.gui.report.dialog import Offer, ReportDialog

        desk, judged = self._window.desk, self._judged
        payment, case = desk.selection.payment, desk.caseload.current
        day = desk.selection.week[0] if payment is None else int(desk.view.rows.time[payment])
        offers = [Offer(desk.selection.card, day, case, "in view")]
        if judged and not (case and (case.subject, case.start) == (judged.subject, judged.start)):
            day = (
                judged.start if judged.focus is None else int(judged.queue.decisions.rows.time[judged.focus])
            )
            unmoved = desk.selection.place() == self._moved_to
            offers.insert(0 if unmoved else 1, Offer(judged.card, day, judged, "just judged"))
        ReportDialog(self._window, offers).open()
