"""The pictures that show the demo."""

import numpy as np

from fraudlab.cases.case import Case
from fraudlab.detectors.own.rule import Condition, Recent, Rule
from fraudlab.detectors.trend.profile import TrendClass
from fraudlab.gui.checkout.dialog import CheckoutDialog
from fraudlab.gui.own_rules.dialog import RulesDialog
from fraudlab.gui.simulation.dialog import SimulatorDialog
from fraudlab.gui.state.navigation import Layout
from fraudlab.gui.state.place import remember
from fraudlab.gui.teaching.catching import CatchDialog
from fraudlab.gui.teaching.shift_results import ResultsDialog
from fraudlab.gui.teaching.shift_views import ShiftDialog
from fraudlab.simulation.demo import build_demo, demo_path
from tests.gui.driving import click, click_row, column_of
from tests.screenshots.camera import opened, save, settle, snap, wait_until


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
    build_demo(demo_path())
    desk.open(demo_path())
    settle(window)
    desk.caseload.open(telling_case(desk))
    save(window, Layout.REVIEW)
    replaying(window)
    exploring(window)
    rule_form(window)
    checkout(window)
    simulator(window)
    stress_test(window)
    practice_shift(window)
    window.turn_to("Evaluation")
    remember("theme", "dark")
    window.restyle()
    save(window, Layout.TUNE)
    remember("theme", "light")
    window.restyle()
    lesson(window)


def replaying(window):
    save(window, Layout.REPLAY)
    window.commands["Play or pause"].trigger()
    wait_until(window.notice.isVisible)
    click(window.notice, "Play on")
    wait_until(window.notice.isVisible)
    window.turn_to("HMM")
    save(window, Layout.REPLAY, "replay-paused")
    window.commands["End the replay"].trigger()
    window.turn_to("Why")
    settle(window)
    window.commands["What would have caught this?"].trigger()
    asking = opened(window, CatchDialog)
    snap(asking, "what-would-catch")
    asking.reject()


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
    snap(form, "own-rules")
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
    snap(results, "practice-shift")
    results.reject()
    window.commands["Leave the shift"].trigger()
    settle(window)


def checkout(window):
    window.desk.caseload.open(telling_case(window.desk))
    window.commands["Try a payment"].trigger()
    till = opened(window, CheckoutDialog)
    wait_until(till.form.isEnabled)
    click(till, "Pay")
    wait_until(till.outcome.text)
    snap(till, "checkout")
    till.reject()


def simulator(window):
    window.commands["Simulate cards"].trigger()
    form = opened(window, SimulatorDialog)
    snap(form, "simulate")
    form.reject()


def lesson(window):
    panel = window.turn_to("Teach")
    settle(window)
    panel.lessons.list.setCurrentRow(4)
    click(panel, "Start")
    for _ in range(3):
        settle(window)
        window.commands["Next step"].trigger()
    settle(window)
    snap(window, "lesson")
