"""The party page, the breakdown and the link graph, on a ring of cards that share two devices."""

import shutil

import pytest
from pypdf import PdfReader
from PySide6.QtCore import Qt
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QLabel

from fraudlab.cases.report import Request
from fraudlab.detectors.own.rule import Condition
from fraudlab.domain.clock import to_time
from fraudlab.gui.cases.case_panel import CaseHeading
from fraudlab.gui.cases.lists_dialog import ListsDialog
from fraudlab.gui.explore.links import LinksPage
from fraudlab.gui.explore.party import PartyPage
from fraudlab.gui.report.writing import write_report
from fraudlab.gui.state.navigation import Layout
from fraudlab.gui.widgets.table import Table
from tests.cases.desks import linked_workspace
from tests.gui.driving import (
    LEFT,
    click,
    click_row,
    column_of,
    dialog,
    press,
    row_of,
    settle,
    shown,
    type_into,
)

RING = [
    ("bobby", "2023-03-04 10:00:00", 70, "Kiosk", "stolen-phone", 1, 0),
    ("annie", "2023-03-06 03:00:00", 500, "Jeweller", "stolen-phone", 0, 0),
    ("bobby", "2023-03-10 03:30:00", 60, "Garage", "old-tablet", 1, 0),
    ("cathy", "2023-03-12 11:00:00", 90, "Casino", "old-tablet", 1, 1),
]
"""Annie's is the one case. Cathy's fraud is known from 19 March."""
ROUTE = "annie → Device stolen-phone → bobby → Device old-tablet → cathy"


@pytest.fixture(scope="module")
def original(tmp_path_factory, private_home):
    grocers = {card: f"Grocer {number}" for number, card in enumerate(("annie", "bobby", "cathy", "danny"))}
    return linked_workspace(tmp_path_factory.mktemp("ring"), grocers, 35, RING)


@pytest.fixture
def window(new_window, original, tmp_path):
    return new_window(shutil.copy(original, tmp_path / original.name), Layout.REVIEW)


@pytest.fixture
def do(qtbot, window):
    """Presses keys, or calls functions, and lets the window settle after each."""

    def run(*acts):
        for act in acts:
            press(window, act) if isinstance(act, str) else act()
            settle(qtbot, window)

    return run


def choose(table, title, text):
    return lambda: click_row(table, column_of(table, title).index(text))


def everything_said(page):
    tables = [each for each in page.findChildren(Table) if each.isVisible()]
    cells = [cell.text for table in tables for row in range(table.count) for cell in table.cells(row)]
    return " ".join([*cells, *(each.text() for each in page.findChildren(QLabel) if each.isVisible())])


def test_the_keyboard_follows_the_lit_path_to_the_fraud_and_comes_back(window, do):
    do("N", "K")
    page = shown(window, LinksPage)
    assert ROUTE in page.finding.text()
    do("Right", "Right", "Right")
    assert page.node.text() == "Device old-tablet: 2 cards, 1 known fraud"
    assert column_of(page.payments, "Merchant") == ["Casino", "Garage"]
    do("Return")
    assert row_of(shown(window, PartyPage).cards, 0) == {
        "Card": "cathy",
        "Uses": "1",
        "Known of it": "Fraud here",
    }
    do("Return")
    assert (
        shown(window, CaseHeading).name.text() == "cathy"
        and window.desk.view.rows.amount[window.desk.selection.payment] == 90
    )
    do("Backspace", "Backspace", "Backspace")
    assert shown(window, CaseHeading).name.text() == "annie"


def test_a_click_chooses_a_node_and_a_double_click_opens_it(window, do):
    do("N", "K")
    plot = shown(window, LinksPage).plot
    (box,) = [each for each in plot.boxes.values() if each.name == "Jeweller"]
    do(lambda: QTest.mouseClick(plot.viewport(), LEFT, pos=box.area.center().toPoint()))
    assert column_of(shown(window, LinksPage).payments, "Amount") == ["500.00"]
    do(lambda: QTest.mouseDClick(plot.viewport(), LEFT, pos=box.area.center().toPoint()))
    assert shown(window, PartyPage).name.text() == "Jeweller"


def test_a_device_is_found_by_search_and_blocked_from_its_page(qtbot, window, do):
    do("Ctrl+4")
    page = shown(window, PartyPage)
    do(
        lambda: QTest.keyClick(page.directory.kind, Qt.Key.Key_End),
        lambda: type_into(page.directory.search, "tab"),
        "Return",
    )
    assert (column_of(page.directory.table, "Name"), page.name.text()) == (
        ["old-tablet"],
        "Device old-tablet",
    )
    click(page, "Put on a list…")
    lists = dialog(qtbot, window, ListsDialog)
    do(lambda: click(lists, "Add"), lambda: click(lists, "Close"))
    assert page.on_lists.text() == "Blocked from Sun 12 Mar 2023"
    assert column_of(page.payments, "Alert") == ["decline", ""]


def test_replay_follows_a_party_from_its_page(window, do):
    do("N", "K", "Right", "Return")
    click(shown(window, PartyPage), "Replay")
    window.desk.player.pause()
    assert (window.desk.navigation.layout, len(window.desk.player.replay)) == (Layout.REPLAY, 2)


def test_clicks_filter_down_to_the_payments_and_one_action_makes_the_rule(qtbot, window, do):
    do("Ctrl+5")
    page = window.turn_to("Breakdown")
    do(choose(page.by, "Break down by", "Hour"), choose(page.groups, "Hour", "03:00 to 03:59"))
    night = row_of(page.groups, 0)
    assert [night[title] for title in ("Payments", "Money", "Alert rate", "Fraud rate")] == [
        "2",
        "560",
        "50%",
        "0%",
    ]
    assert column_of(page.payments, "Merchant") == ["Garage", "Jeweller"]
    do(choose(page.by, "Break down by", "device_id"), choose(page.groups, "device_id", "stolen-phone"))
    assert column_of(page.payments, "Merchant") == ["Jeweller"]
    do(lambda: click(page, "Hour: 03:00 to 03:59"))
    assert column_of(page.payments, "Merchant") == ["Jeweller", "Kiosk"]
    do(lambda: QTest.keyClick(page.groups, Qt.Key.Key_Return))
    assert shown(window, PartyPage).name.text() == "Device stolen-phone"
    do("Backspace")
    with qtbot.waitSignal(window.desk.rule_wanted) as wanted:
        do(lambda: click(page, "Make a rule…"))
    assert wanted.args[0].when == (Condition("kept:device_id", "is", ("stolen-phone",)),)


@pytest.mark.parametrize(
    ("conceal", "secrets"),
    [
        (
            lambda desk: desk.player.go_to(to_time("2023-03-11")),
            ("Casino", "90.00", "known fraud on another"),
        ),
        (
            lambda desk: desk.player.go_to(to_time("2023-03-18")),
            ("1 known fraud", "Fraud here", "another card:"),
        ),
        (
            lambda desk: desk.hide_labels(True),
            ("1 known fraud", "Fraud here", "another card:", "genuine", "Fraud rate"),
        ),
        (lambda desk: desk.hide_names(True), ("annie", "cathy", "phone", "tablet")),
    ],
)
def test_no_page_tells_what_is_hidden_or_has_not_happened(window, do, conceal, secrets):
    do("N", "K", "Right", "Right", "Right", "Return", "Ctrl+5")
    page = window.turn_to("Breakdown")
    do(choose(page.by, "Break down by", "device_id"), choose(page.groups, "device_id", "old-tablet"))

    def told():
        said = ""
        for title in ("Links", "Parties", "Breakdown"):
            do(lambda title=title: window.turn_to(title))
            said += everything_said(window.turn_to(title))
        return {secret for secret in secrets if secret in said}

    assert told() == set(secrets)
    do(lambda: conceal(window.desk))
    assert told() == set()


def test_the_pages_outlast_a_change_to_a_workspace_without_their_parties(window, do, workspace_path):
    do("N", "K", "Right", "Return", lambda: click(shown(window, PartyPage), "Break down"), "Q")
    do(lambda: window.desk.open(workspace_path), lambda: window.resize(1200, 700))
    for title in ("Links", "Parties", "Breakdown"):
        do(lambda title=title: window.turn_to(title))
        said = everything_said(window.turn_to(title))
        assert "******" in said and "annie" not in said and "phone" not in said


def test_the_report_has_the_graph_and_the_related_payments_unless_they_are_hidden(qapp, original, tmp_path):
    def text(**options):
        write_report(original, Request(0, **options), tmp_path / "case.pdf")
        return " ".join(
            " ".join(page.extract_text() for page in PdfReader(tmp_path / "case.pdf").pages).split()
        )

    whole = text(alias="annie")
    assert "Link graph: 3 cards and 3 parties" in whole and ROUTE in whole
    assert "Device stolen-phone Sat 4 Mar 2023 10:00 bobby 70.00" in whole
    hidden = text(alias="Card 1", labels_hidden=True)
    assert "Related payments" in hidden
    assert not [
        secret for secret in ("annie", "bobby", "phone", "tablet", "known fraud on") if secret in hidden
    ]
