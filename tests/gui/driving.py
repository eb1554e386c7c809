"""Using the window as a person does, and reading what it shows."""

import time

from PySide6.QtCore import QPoint, Qt
from PySide6.QtGui import QKeySequence
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QAbstractButton, QApplication, QDialog, QFileDialog, QLineEdit

LEFT = Qt.MouseButton.LeftButton


def settle(qtbot, window):
    """Waits until nothing on show will change by itself."""
    started = time.monotonic()
    while window.desk.busy:
        waited = time.monotonic() - started
        assert waited < 120, "The window is still busy."
        # Asking looks through every widget, so a long wait asks less often.
        qtbot.wait(10 + round(min(waited, 2) * 50))


def shown(parent, kind):
    """The one widget of this kind that can be seen."""
    (found,) = [widget for widget in parent.findChildren(kind) if widget.isVisible()]
    return found


def dialog(qtbot, window, kind=QDialog):
    qtbot.waitUntil(lambda: any(each.isVisible() for each in window.findChildren(kind)), timeout=120_000)
    return shown(window, kind)


def press(window, keys):
    window.activateWindow()
    QTest.qWaitForWindowActive(window)
    QTest.keySequence(QApplication.focusWidget() or window, QKeySequence(keys))


def click(parent, text):
    """On the visible button with this text or accessible name."""
    buttons = [each for each in parent.findChildren(QAbstractButton) if each.isVisible()]
    (found,) = [each for each in buttons if text in (each.text().replace("&", ""), each.accessibleName())]
    assert found.isEnabled(), f"{text} is disabled"
    QTest.mouseClick(found, LEFT, pos=QPoint(8, found.height() // 2))


def type_into(box, text):
    box.setFocus()
    box.selectAll()
    QTest.keyClicks(box, text) if text else QTest.keyClick(box, Qt.Key.Key_Delete)
    if not isinstance(box, QLineEdit):
        QTest.keyClick(box, Qt.Key.Key_Tab)


def choose_file(qtbot, window, path):
    chooser = dialog(qtbot, window, QFileDialog)
    chooser.findChild(QLineEdit, "fileNameEdit").setText(str(path))
    chooser.accept()


def drag(slider, share):
    """Takes the handle to a share of the way along, and keeps holding it."""
    along = (slider.value() - slider.minimum()) / (slider.maximum() - slider.minimum())
    start, end = (
        QPoint(round(6 + at * (slider.width() - 12)), slider.height() // 2) for at in (along, share)
    )
    if not slider.isSliderDown():
        QTest.mousePress(slider, LEFT, pos=start)
    QTest.mouseMove(slider, end)


def let_go(slider):
    QTest.mouseRelease(slider, LEFT)


def row_of(table, row):
    """A row's texts by column title."""
    model = table.model()
    return {field.title: model.index(row, place).data() for place, field in enumerate(table.fields)}


def column_of(table, title):
    return [row_of(table, row)[title] for row in range(table.count)]


def click_row(table, row):
    index = table.model().index(row, 0)
    table.scrollTo(index)
    QTest.mouseClick(table.viewport(), LEFT, pos=table.visualRect(index).center())


def click_header(table, title):
    header, place = table.horizontalHeader(), [field.title for field in table.fields].index(title)
    x = header.sectionViewportPosition(place) + header.sectionSize(place) // 2
    QTest.mouseClick(header.viewport(), LEFT, pos=QPoint(x, header.height() // 2))
