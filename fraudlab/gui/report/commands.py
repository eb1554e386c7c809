"""The command that reports the card in view."""

import re
from functools import partial
from pathlib import Path

from fraudlab.gui.report.viewers import open_in_viewer
from fraudlab.gui.shell.window import Window
from fraudlab.gui.widgets.dialogs import choose_destination


def install(window: Window) -> None:
    about = "A PDF of the card and the case in view, to print or hand on."
    window.command("File", "Case report…", partial(_ask, window), "Ctrl+P", about)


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
