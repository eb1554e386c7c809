import re
import subprocess
import sys
from dataclasses import replace

import numpy as np
from PySide6.QtWidgets import (
    QAbstractButton,
    QComboBox,
    QDialog,
    QLabel,
    QLineEdit,
    QMenu,
    QTextEdit,
    QWidget,
)

from fraudlab.cases.case import Case
from fraudlab.domain import clock
from fraudlab.domain.clock import DAY
from fraudlab.domain.errors import FraudLabError
from fraudlab.engine.decisions import decide
from fraudlab.gui.shell import catalogue
from fraudlab.gui.shell.tabs import Page
from fraudlab.gui.state.changes import Change
from fraudlab.gui.teaching.bookmarking import BookmarkDialog, BookmarksDialog
from fraudlab.gui.widgets import theme
from fraudlab.gui.widgets.plot import Plot
from fraudlab.gui.widgets.table import Table
from fraudlab.teaching.injection import Injection
from fraudlab.teaching.lesson_files import own_lessons
from tests.gui.driving import choose_file, click, dialog, press, settle, type_into

TABS = catalogue.TABS.values()


def all_that_shows(qtbot, window):
    """For each tab, every text and tooltip in the window, and the pixels of its plots."""
    found = {}
    for tab in TABS:
        panel = window.turn_to(tab.title)
        qtbot.waitUntil(
            lambda panel=panel: not (window.desk.busy or getattr(panel, "busy", False)), timeout=60_000
        )
        texts, images = [], []
        for each in filter(QWidget.isVisible, window.centralWidget().findChildren(QWidget)):
            texts += [each.toolTip(), each.accessibleName(), each.accessibleDescription()]
            if isinstance(each, QLabel | QLineEdit | QAbstractButton):
                texts.append(each.text())
            elif isinstance(each, QTextEdit):
                texts.append(each.toPlainText())
            elif isinstance(each, QComboBox):
                texts += map(each.itemText, range(each.count()))
            elif isinstance(each, Table):
                texts += [cell.text for row in range(min(each.count, 40)) for cell in each.cells(row)]
            elif isinstance(each, Plot):
                images.append(each.grab().toImage())
        found[tab.title] = list(filter(None, texts)), images
    return found


def test_presenting_names_no_card_and_fits_a_small_projector(qtbot, window):
    endings = "|".join(name[-4:] for name in window.desk.rows.names["card"])
    name = re.compile(rf"[*•]({endings})")

    def naming():
        return [
            tab for tab, (texts, _) in all_that_shows(qtbot, window).items() if name.search(" ".join(texts))
        ]

    assert {"Queue", "Case", "Cards", "Card", "Why", "Feed"} < set(naming())
    press(window, "F11")
    settle(qtbot, window)
    assert naming() == []
    assert theme.font().pixelSize() == 16
    window.resize(1366, 740)
    for title in ("Card", "Thresholds"):
        window.turn_to(title)
    settle(qtbot, window)
    pages = filter(QWidget.isVisible, window.findChildren(Page))
    scrolling = [
        each for each in pages if each.horizontalScrollBar().maximum() or each.verticalScrollBar().maximum()
    ]
    assert (window.width(), window.height(), scrolling) == (1366, 740, [])
    assert not window.commands["Audit trail"].isEnabled()


def test_with_large_type_every_dialog_fits_the_window(qtbot, window):
    press(window, "F11")
    sizes = {}
    for name, action in window.commands.items():
        if action.text().endswith("…") and action.isEnabled():
            with qtbot.captureExceptions() as refusals:
                action.trigger()
            assert all(issubclass(kind, FraudLabError) for kind, _, _ in refusals)
            settle(qtbot, window)
            for each in filter(
                QWidget.isVisible, (*window.findChildren(QDialog), *window.findChildren(QMenu))
            ):
                sizes[name] = each.width(), each.height()
                each.close()
    assert {"Own rules", "Search for better thresholds", "Versions", "Try a payment"} < set(sizes)
    assert {name: size for name, size in sizes.items() if size[0] > 1366 or size[1] > 720} == {}


def test_the_verdict_keys_work_while_presenting_but_only_on_a_card_in_view(qtbot, window):
    caseload = window.desk.caseload
    for keys in ("F11", "N", "Ctrl+3", "F"):
        press(window, keys)
        settle(qtbot, window)
    assert not caseload.queue.book.labels and "press F again" in window.statusBar().currentMessage()
    press(window, "F")
    settle(qtbot, window)
    assert caseload.queue.book.labels and window.statusBar().currentMessage().startswith("Fraud: Card ")


def test_while_labels_are_hidden_nothing_on_show_depends_on_them(qtbot, window, monkeypatch):
    # The Team tab gives the cases' ages in seconds.
    now = clock.now()
    monkeypatch.setattr(clock, "now", lambda: now)
    desk = window.desk
    window.resize(1366, 740)
    press(window, "H")
    all_that_shows(qtbot, window)
    before = all_that_shows(qtbot, window)

    flipped = np.where(desk.scored.live, 1 - desk.rows.fraud, desk.rows.fraud).astype(np.int8)
    desk._showing.use_rows(replace(desk.inputs.rows, fraud=flipped))
    desk.scorer.start(decide(replace(desk.scored, rows=replace(desk.rows, fraud=flipped))))
    desk.announce(Change.WORKSPACE)
    after = all_that_shows(qtbot, window)
    for tab, (texts, images) in before.items():
        assert after[tab][0] == texts, tab
        assert after[tab][1] == images, tab

    press(window, "H")
    settle(qtbot, window)
    assert any("frauds caught" in text for text in all_that_shows(qtbot, window)["Feed"][0])


def test_bookmarks_become_a_lesson_that_plays_from_a_shared_file(qtbot, window, tmp_path, monkeypatch):
    monkeypatch.setenv("FRAUDLAB_HOME", str(tmp_path))
    desk, views = window.desk, {}

    def view():
        where = desk.selection.card, desk.selection.week, desk.selection.payment, desk.player.cursor
        return where, desk.tuning.settings["risk.threshold"], desk.injection, desk.navigation.tab

    for card, (words, tab) in enumerate(
        {"Plain {amount}": "HMM", "Dropped": "Why", "<b>Thief": "Rules"}.items()
    ):
        time = desk.scored.model.until + (30 + card) * DAY
        desk.scorer.inject(Injection(card, "many_small", time, seed=5) if card == 2 else None)
        settle(qtbot, window)
        desk.player.move_to(desk.timeline.at_rank(desk.timeline.at_time(time).arrived + 3))
        desk.selection.choose_payment(desk.rows.rows_of(card).start + desk.view_of(card).arrived - 1)
        desk.tuning.change({"risk.threshold": 0.2 + card / 10})
        window.turn_to(tab)
        settle(qtbot, window)
        views[words] = view()
        press(window, "B")
        box = dialog(qtbot, window, BookmarkDialog)
        type_into(box.words, words)
        click(box, "Bookmark")

    press(window, "Shift+B")
    box = dialog(qtbot, window, BookmarksDialog)
    box.list.setCurrentRow(1)
    click(box, "Drop")
    click(box, "Up")
    type_into(box.title, "Monday / class")
    click(box, "Save as a lesson")
    settle(qtbot, window)
    panel = window.turn_to("Teach")
    assert panel.lessons.list.item(9).text() == "10. Monday / class"

    shared = own_lessons()[0].rename(tmp_path / "from a colleague.toml")
    window.commands["Open a lesson"].trigger()
    choose_file(qtbot, window, shared)
    for words in ("<b>Thief", "Plain {amount}"):
        settle(qtbot, window)
        assert (panel.text.toPlainText(), view()) == (words, views[words])
        press(window, "PgDown")
    settle(qtbot, window)
    click(panel, "Leave")
    settle(qtbot, window)
    assert view() == views["<b>Thief"]


def test_the_teaching_modules_load_no_heavy_library():
    modules = ", ".join(
        f"fraudlab.gui.teaching.{name}" for name in ("panel", "bookmarking", "distances_panel")
    )
    code = (
        f"import sys, {modules}; print(*sorted({{'sklearn', 'numba', 'polars', 'scipy'}} & set(sys.modules)))"
    )
    assert (
        subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True).stdout
        == "\n"
    )


def test_presenting_hides_an_attacks_party_in_the_dialogs_of_its_case(qtbot, new_window, demo):
    window = new_window(demo)
    queue = window.desk.caseload.queue
    cases = (Case(queue, index) for index in np.flatnonzero(queue.is_attack).tolist())
    case = next(each for each in cases if each.subject.kind.startswith("kept:"))
    window.desk.caseload.open(case)
    window.desk.present(True)
    for command in ("Write a note", "Snooze", "Investigate"):
        window.commands[command].trigger()
        opened = dialog(qtbot, window)
        texts = [opened.windowTitle(), *(box.text() for box in opened.findChildren(QLineEdit))]
        assert window.desk.case_title(case) in " ".join(texts) and case.subject.name not in " ".join(texts)
        opened.reject()
