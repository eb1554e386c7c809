"""The Help menu, and Quit."""

from functools import partial
from html import escape

from PySide6.QtGui import QAction, QKeySequence, QTextOption
from PySide6.QtWidgets import QMessageBox, QTextBrowser

from fraudlab.domain.words import capitalised
from fraudlab.engine.registry import DETECTORS
from fraudlab.explore.glossary import SECTIONS
from fraudlab.gui.shell.tabs import resolve
from fraudlab.gui.shell.window import Requires, Window
from fraudlab.gui.widgets import theme
from fraudlab.gui.widgets.basics import column
from fraudlab.gui.widgets.dialogs import Dialog, show_message
from fraudlab.system.notices import QT, notices
from fraudlab.version import VERSION

KEYS_COLUMN = 335
"""The width of a column on the sheet of keys, in pixels at ordinary type."""
ABOUT = f"Fraud Lab {VERSION}\n\nA desktop workbench for card fraud. It needs no server, account or network."


def install(window: Window) -> None:
    command = partial(window.command, requires=Requires.NOTHING)
    window.command("Help", "Tour of the replay", lambda: resolve("replay.tour:show_tour")(window))
    command("Help", "Glossary", lambda: _show_page(window, "Glossary", _glossary()), "Shift+F1")
    command("Help", "The detectors", lambda: _show_page(window, "The detectors", _detectors()), "F1")
    command(
        "Help",
        "Keyboard shortcuts",
        lambda: _show_page(window, "Keyboard shortcuts", _keys(window), 1200),
        "?",
    )
    command("Help", "About Fraud Lab", partial(_show_about, window))
    window.menus["File"].addSeparator()
    command("File", "Quit", window.close, "Ctrl+Q")


def _glossary() -> str:
    return "".join(
        f"<h3>{title}</h3>"
        + "".join(
            f"<p><b>{escape(capitalised(term))}.</b> {escape(text)}</p>" for term, text in terms.items()
        )
        for title, terms in SECTIONS.items()
    )


def _detectors() -> str:
    parts = []
    for detector in DETECTORS:
        explained = [check.threshold for check in detector.checks if check.threshold] + list(detector.options)
        items = "".join(f"<li><b>{escape(each.label)}.</b> {escape(each.help)}</li>" for each in explained)
        parts.append(f"<h3>{escape(detector.title)}</h3><p>{escape(detector.about)}</p><ul>{items}</ul>")
    return "".join(parts)


def _show_about(window: Window) -> None:
    box = show_message(window, "About Fraud Lab", f"{ABOUT}\n\n{QT}")
    box.addButton("The libraries' notices", QMessageBox.ButtonRole.ActionRole).clicked.connect(
        lambda: _show_page(
            window, "Notices", f'<p style="white-space: pre-wrap">{escape(notices())}</p>', 700
        )
    )


def _keys(window: Window) -> str:
    """In as many columns as the window has room for. The longest menus go first, each under the shortest column."""
    columns: list[list[str]] = [[] for _ in range(min(max(window.width() // theme.px(KEYS_COLUMN), 1), 4))]
    menus = {
        name: [_key_row(action) for action in menu.actions() if not action.shortcut().isEmpty()]
        for name, menu in window.menus.items()
    }
    for name in sorted(filter(menus.get, menus), key=lambda name: -len(menus[name])):
        min(columns, key=len).extend([f'<tr><td colspan="2"><h3>{name}</h3></td></tr>', *menus[name]])
    cells = "".join(f'<td><table cellpadding="0">{"".join(rows)}</table></td>' for rows in columns)
    return f"<table><tr>{cells}</tr></table>"


def _key_row(action: QAction) -> str:
    cell = '<td style="white-space: nowrap">'
    keys = escape(action.shortcut().toString(QKeySequence.SequenceFormat.NativeText))
    return f"<tr>{cell}<b>{keys}</b>&nbsp;&nbsp;</td>{cell}{escape(action.text().rstrip('…'))}&nbsp;&nbsp;</td></tr>"


def _show_page(window: Window, title: str, markup: str, width: int = 620) -> None:
    dialog, page = Dialog(window, title), QTextBrowser()
    page.setAccessibleName(title)
    page.document().setDocumentMargin(12)
    page.setWordWrapMode(QTextOption.WrapMode.WordWrap)
    page.setHtml(markup)
    dialog.lay_out(column(page))
    dialog.size_to(width, 690)
    dialog.show()
