"""The Help menu, and Quit."""

from functools import partial
from html import escape

from PySide6.QtGui import QKeySequence
from PySide6.QtWidgets import QTextBrowser

from fraudlab.detectors import DETECTORS
from fraudlab.gui import theme
from fraudlab.gui.parts.dialogs import Dialog, show_message
from fraudlab.gui.parts.widgets import column
from fraudlab.gui.window import Requires, Window
from fraudlab.version import VERSION

ABOUT = f"Fraud Lab {VERSION}\n\nA desktop workbench for card fraud. It needs no server, account or network."


def install(window: Window) -> None:
    command = partial(window.command, requires=Requires.NOTHING)
    command("Help", "The detectors", lambda: _show_page(window, "The detectors", _detectors()), "F1")
    command(
        "Help", "Keyboard shortcuts", lambda: _show_page(window, "Keyboard shortcuts", _keys(window)), "?"
    )
    command("Help", "About Fraud Lab", partial(show_message, window, "About Fraud Lab", ABOUT))
    window.menus["File"].addSeparator()
    command("File", "Quit", window.close, "Ctrl+Q")


def _detectors() -> str:
    parts = []
    for detector in DETECTORS:
        explained = [check.threshold for check in detector.checks if check.threshold] + list(detector.options)
        items = "".join(f"<li><b>{escape(each.label)}.</b> {escape(each.help)}</li>" for each in explained)
        parts.append(f"<h3>{escape(detector.title)}</h3><p>{escape(detector.about)}</p><ul>{items}</ul>")
    return "".join(parts)


def _keys(window: Window) -> str:
    rows = []
    for name, menu in window.menus.items():
        if actions := [action for action in menu.actions() if not action.shortcut().isEmpty()]:
            rows.append(f'<tr><td colspan="2"><h3>{name}</h3></td></tr>')
        for action in actions:
            keys = escape(action.shortcut().toString(QKeySequence.SequenceFormat.NativeText))
            rows.append(
                f"<tr><td><b>{keys}</b>&nbsp;&nbsp;</td><td>{escape(action.text().rstrip('…'))}</td></tr>"
            )
    return f'<table cellpadding="2">{"".join(rows)}</table>'


def _show_page(window: Window, title: str, markup: str) -> None:
    dialog, page = Dialog(window, title), QTextBrowser()
    page.setAccessibleName(title)
    page.document().setDocumentMargin(12)
    page.setHtml(markup)
    dialog.lay_out(column(page))
    dialog.resize(theme.px(620), 600)
    dialog.show()
