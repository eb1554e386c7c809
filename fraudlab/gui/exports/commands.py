"""The File menu's exports: the scores, and for the keyboard the tables and plots in view."""

from functools import partial

from fraudlab.gui.shell.tabs import resolve
from fraudlab.gui.shell.window import Window
from fraudlab.gui.widgets.basics import popup_menu


def install(window: Window) -> None:
    command = partial(window.command, "File")
    command(
        "Export the scores…",
        lambda: resolve("exports.tables:export_scores")(window),
        "",
        "Every payment under review, with its risk, decision, reasons and measures",
    )
    command(
        "Export a table…",
        partial(_choose, window, "widgets.table:Table", "exports.tables:export_table"),
        "Ctrl+Shift+E",
        "Any table in view, to CSV or Excel. Ctrl+E exports the one that has the focus.",
    )
    command(
        "Save a plot as an image…", partial(_choose, window, "widgets.plot:Plot", "exports.images:save_image")
    )
    command("Copy a plot…", partial(_choose, window, "widgets.plot:Plot", "exports.images:copy_image"))


def _choose(window: Window, widget_class: str, function: str) -> None:
    """Offers each widget of that class that is in view. Both names are as in the catalogue."""
    kind, menu = resolve(widget_class), popup_menu(window)
    menu.addAction(f"Which {kind.__name__.lower()}?").setEnabled(False)
    menu.addSeparator()
    for widget in window.findChildren(kind):
        if widget.isVisible():
            action = menu.addAction(widget.accessibleName(), partial(resolve(function), widget))
            if widget.hasFocus() or not menu.activeAction():
                menu.setActiveAction(action)
    if not menu.activeAction():
        menu.addAction("None is in view").setEnabled(False)
    menu.popup(window.mapToGlobal(window.rect().center()) - menu.rect().center())
