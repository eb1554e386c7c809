"""Remakes the pictures of the window in docs/images, from a fresh demo: `python -m tests.screenshots`."""

import os
import tempfile
from pathlib import Path

import numpy as np
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication

from fraudlab.detectors.own.rule import Condition, Recent, Rule
from fraudlab.detectors.trend.profile import TrendClass
from fraudlab.gui import app
from fraudlab.gui.own_rules.dialog import RulesDialog
from fraudlab.gui.shell.window import Window
from fraudlab.gui.state.place import remember
from fraudlab.gui.state.player import Extent
from fraudlab.simulation.demo import build_demo, demo_path

IMAGES = Path(__file__).parents[1] / "docs" / "images"


def settle(window):
    QTest.qWait(100)
    while window.desk.busy:
        QTest.qWait(50)


def save(window, name):
    settle(window)
    window.grab().save(str(IMAGES / f"{name}.png"))


def telling_payment(desk):
    """The riskiest alert in a stable week, on a card that has weeks of all three classes."""
    scored, at = desk.scored, desk.decisions.alerts.position
    classes = scored.profiles["trend_classes"][desk.rows.card[at]]
    mixed = np.all([(classes == kind).sum(axis=1) > 10 for kind in list(TrendClass)[:3]], axis=0)
    at = at[mixed & (scored.evidence["trend_class"][at] == TrendClass.STABLE)]
    return int(at[scored.evidence["risk"][at].argmax()])


def rule_form(window):
    many_cards = Recent("card", 2, 24, "hours", matching=False, party="kept:device_id")
    either = Condition("risk", "is over", (40,)), Condition("amount", "is over", (200,))
    window.desk.rule_wanted.emit(Rule("One device, many cards", recent=(many_cards,), any_of=either))
    settle(window)
    form = window.findChild(RulesDialog)
    form.grab().save(str(IMAGES / "own-rules.png"))
    form.reject()


def main():
    with tempfile.TemporaryDirectory() as home:
        os.environ["FRAUDLAB_HOME"] = home
        os.environ.setdefault("QT_QPA_PLATFORM", "offscreen")
        build_demo(demo_path())
        remember("theme", "light")
        app.prepare(QApplication([]))
        window = Window()
        window.resize(1440, 860)
        window.show()
        desk = window.desk
        desk.open(demo_path())
        settle(window)
        payment = telling_payment(desk)
        desk.selection.choose_payment(payment)
        window.turn_to("Why")
        save(window, "window")

        rule_form(window)

        remember("theme", "dark")
        window.restyle()
        desk.player.set_extent(Extent.CARD_WEEK)
        desk.player.move_to(desk.timeline.at_rank(desk.timeline.rank[payment]))
        window.turn_to("HMM")
        save(window, "replay")
        window.close()


if __name__ == "__main__":
    main()
