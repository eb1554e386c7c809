"""Remakes the pictures of the window in docs/images, from a fresh demo: `python -m tests.screenshots`."""

import os
import tempfile
import time
from pathlib import Path

import numpy as np
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication

from fraudlab.cases.case import Case
from fraudlab.detectors.own.rule import Condition, Recent, Rule
from fraudlab.detectors.trend.profile import TrendClass
from fraudlab.gui import app
from fraudlab.gui.own_rules.dialog import RulesDialog
from fraudlab.gui.shell.window import Window
from fraudlab.gui.state.navigation import Layout
from fraudlab.gui.state.place import remember
from fraudlab.gui.teaching.shift_views import ResultsDialog, ShiftDialog
from fraudlab.simulation.demo import build_demo, demo_path
from tests.gui.driving import click, click_row, column_of

IMAGES = Path(__file__).parents[1] / "docs" / "images"
SIZE = 1440, 860


def settle(window):
    """Some pages start their work a moment after they are shown."""
    for _ in range(2):
        QTest.qWait(400)
        while window.desk.busy:
            # Qt's own wait would keep the interpreter from the threads that do the work.
            time.sleep(0.05)
            QApplication.processEvents()


def save(window, layout, name=""):
    window.desk.navigation.show_layout(layout)
    settle(window)
    window.grab().save(str(IMAGES / f"{name or layout.name.lower()}.png"))


def cases_of(desk):
    return [Case(desk.caseload.queue, int(index)) for index in desk.caseload.shown]


def telling_case(desk):
    """The riskiest case in a stable week, on a card that has weeks of all three classes."""

    def tells(case):
        classes = desk.view_of(case.card).profile["trend_classes"][0]
        mixed = all(np.count_nonzero(classes == kind) > 10 for kind in list(TrendClass)[:3])
        return mixed and desk.scored.evidence["trend_class"][case.focus] == TrendClass.STABLE

    return next(case for case in cases_of(desk) if case.subject.is_card and tells(case))


def take_pictures(window):
    desk = window.desk
    desk.caseload.open(telling_case(desk))
    save(window, Layout.REVIEW)
    save(window, Layout.REPLAY)
    exploring(window)
    rule_form(window)
    stress_test(window)
    practice_shift(window)
    window.turn_to("Evaluation")
    remember("theme", "dark")
    window.restyle()
    save(window, Layout.TUNE)


def exploring(window):
    desk = window.desk
    attacks = [case for case in cases_of(desk) if not case.subject.is_card]
    desk.navigation.open_party(max(attacks, key=lambda case: case.cards).party)
    save(window, Layout.EXPLORE)
    desk.caseload.open(next(case for case in attacks if case.subject.noun == "device"))
    window.commands["Link graph"].trigger()
    save(window, Layout.EXPLORE, "links")
    page = window.turn_to("Breakdown")
    for table, title, text in (
        (page.by, "Break down by", "entry_mode"),
        (page.groups, "entry_mode", "ecommerce"),
        (page.by, "Break down by", "Amount"),
    ):
        settle(window)
        click_row(table, column_of(table, title).index(text))
    save(window, Layout.EXPLORE, "breakdown")


def rule_form(window):
    many_cards = Recent("card", 2, 24, "hours", matching=False, party="kept:device_id")
    either = Condition("risk", "is over", (40,)), Condition("amount", "is over", (200,))
    window.desk.rule_wanted.emit(Rule("One device, many cards", recent=(many_cards,), any_of=either))
    settle(window)
    form = window.findChild(RulesDialog)
    form.grab().save(str(IMAGES / "own-rules.png"))
    form.reject()


def stress_test(window):
    panel = window.turn_to("Stress test")
    settle(window)
    panel.against.setCurrentText("The lenient preset")
    click(panel, "Run")
    save(window, Layout.TUNE, "stress-test")


def practice_shift(window):
    """Worked by calling every case fraud whose risk is over 65, so its times are a script's."""
    desk = window.desk
    window.commands["Practice shift"].trigger()
    form = window.findChild(ShiftDialog)
    form.seed.setValue(1)
    form.accept()
    settle(window)
    window.commands["Next case"].trigger()
    while len(desk.caseload.shown):
        window.commands["Fraud" if desk.caseload.current.risk > 0.65 else "Genuine"].trigger()
        settle(window)
    window.commands["Finish the shift"].trigger()
    settle(window)
    results = window.findChild(ResultsDialog)
    results.grab().save(str(IMAGES / "practice-shift.png"))
    results.reject()
    window.commands["Leave the shift"].trigger()
    settle(window)


def main():
    with tempfile.TemporaryDirectory() as home:
        os.environ["FRAUDLAB_HOME"] = home
        os.environ.setdefault("QT_QPA_PLATFORM", "offscreen")
        build_demo(demo_path())
        remember("theme", "light")
        app.prepare(QApplication([]))
        window = Window()
        window.resize(*SIZE)
        window.show()
        window.desk.open(demo_path())
        settle(window)
        take_pictures(window)
        window.close()


if __name__ == "__main__":
    main()
