"""The commands that report the card in view, and sum up a range of dates."""

import re
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, cast

from fraudlab.domain.errors import FraudLabError
from fraudlab.gui.report.viewers import open_in_viewer
from fraudlab.gui.shell.window import Window
from fraudlab.gui.widgets.dialogs import choose_destination

if TYPE_CHECKING:
    from fraudlab.gui.cases.overview_page import OverviewPage


def install(window: Window) -> None:
    about = "A PDF of the card and the case in view, to print or hand on."
    window.command("File", "Case report…", partial(_ask, window), "Ctrl+P", about)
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

    def write(path: Path) -> None:
        work = partial(write_summary, desk.path, overview.first.seconds(), overview.last.seconds(), path)
        show = partial(open_in_viewer, path)
        desk.jobs.run("Writing the summary", work, lambda _: window.tell(f"Wrote {path}.", "Open it", show))

    days = " to ".join(box.text() for box in (overview.first, overview.last))
    choose_destination(
        window, f"Save the summary of {days}", "PDF (*.pdf);;Excel (*.xlsx)", "summary.pdf", write
    )


def _ask(window: Window) -> None:
    from fraudlab.cases.report import Request
    from fraudlab.gui.report.writing import write_report

    desk = window.desk
    card, payment, case = desk.selection.card, desk.selection.payment, desk.caseload.current
    request = Request(
        card,
        day=desk.selection.week[0] if payment is None else int(desk.view.rows.time[payment]),
        case=(case.subject, case.start, case.end, case.number) if case else None,
        settings=desk.tuning.settings,
        cursor=desk.stored_cursor,
        alias=desk.card_name(card),
        labels_hidden=desk.labels_hidden,
    )

    def write(path: Path) -> None:
        show = partial(open_in_viewer, path)
        work = partial(write_report, desk.path, request, path)
        desk.jobs.run("Writing the report", work, lambda _: window.tell(f"Wrote {path}.", "Open it", show))

    name = re.sub(r"\W+", "-", case.title(desk.card_name) if case else desk.card_name(card)).strip("-")[:60]
    choose_destination(window, "Save the case report", "PDF (*.pdf)", f"case-{name}.pdf", write)
