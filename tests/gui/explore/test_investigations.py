"""From a ring to an investigation, its verdict, its list entries and its report."""

import hashlib
import shutil
import unicodedata

import pytest
from pypdf import PdfReader
from PySide6.QtWidgets import QLineEdit, QMessageBox

from fraudlab.domain.errors import FraudLabError
from fraudlab.gui.explore.peers import PeersPanel
from fraudlab.gui.explore.rings import RingsPage
from fraudlab.gui.investigations.page import InvestigationsPage
from fraudlab.gui.state.navigation import Layout
from fraudlab.investigations import editing
from fraudlab.store.workspace import Workspace
from tests.cases.desks import linked_workspace
from tests.gui.driving import (
    choose_file,
    click,
    click_row,
    column_of,
    dialog,
    press,
    settle,
    shown,
    type_into,
)
from tests.gui.explore.test_investigating import RING
from tests.workspaces import fraudlab, table


@pytest.fixture(scope="module")
def original(tmp_path_factory, private_home):
    cards = ("annie", "bobby", "cathy", "danny", "emily", "freya")
    return linked_workspace(tmp_path_factory.mktemp("ring"), dict.fromkeys(cards, "Grocer"), 35, RING)


@pytest.fixture
def window(new_window, original, tmp_path):
    return new_window(shutil.copy(original, tmp_path / original.name), Layout.REVIEW)


@pytest.fixture
def answer(qtbot, window):
    def run(page, button, action):
        click(page, button)
        click(dialog(qtbot, window), action)
        settle(qtbot, window)

    return run


@pytest.fixture
def page(qtbot, window, answer):
    window.turn_to("Rings")
    settle(qtbot, window)
    answer(shown(window, RingsPage), "Investigate…", "Add")
    return shown(window, InvestigationsPage)


def test_the_command_lists_the_ring(original):
    (ring,) = table(fraudlab("rings", original).stdout)
    assert list(ring.items())[:4] == [("ring", "1"), ("cards", "3"), ("payments", "109"), ("frauds", "1")]
    assert set(ring["parties"].split("; ")) == {"Device stolen-phone", "Device old-tablet"}


def test_one_verdict_goes_to_the_cases_and_the_links_payments_and_can_be_undone(qtbot, window, page, answer):
    def judged():
        rows = window.desk.stored.rows
        return sorted(rows.amount[rows.verdict == 1].tolist())

    assert column_of(page.items, "Holds") == ["Device old-tablet", "Device stolen-phone", "Case 1: annie"]
    answer(page, "Verdict…", "Give")
    assert judged() == [60, 70, 90, 500] and "Verdict: fraud" in page.owner.text()
    press(window, "Z")
    settle(qtbot, window)
    assert judged() == [] and "Verdict" not in page.owner.text()


def test_its_parties_are_listed_and_its_payments_replayed(window, page, answer):
    answer(page, "Put on a list…", "Put on the list")
    assert len(window.desk.scored.lists) == 2
    click(page, "Replay")
    window.desk.player.pause()
    assert (window.desk.navigation.layout, len(window.desk.player.replay)) == (Layout.REPLAY, 4)


def test_notes_and_files_reach_the_timeline_and_the_report(qtbot, window, page, tmp_path):
    (file := tmp_path / "letter.txt").write_bytes(b"From the bank")
    type_into(page.note, "<b>Asked</b> about 4111111111111111")
    press(window, "Return")
    click(page, "Attach files…")
    choose_file(qtbot, window, file)
    assert "unmasked" in dialog(qtbot, window, QMessageBox).text()
    click(dialog(qtbot, window, QMessageBox), "Attach")
    settle(qtbot, window)
    assert column_of(page.timeline, "What")[-2:] == ["Note", "Attached"]
    click(page, "Report…")
    choose_file(qtbot, window, tmp_path / "report.pdf")
    settle(qtbot, window)
    text = "".join("".join(each.extract_text() for each in PdfReader(tmp_path / "report.pdf").pages).split())
    assert "<b>Asked</b>about411111******1111" in text and "Casino" in text
    assert hashlib.sha256(b"From the bank").hexdigest() in unicodedata.normalize("NFKC", text)

    (attachment,) = page.dossier.record.attachments
    (large := tmp_path / "large.bin").write_bytes(bytes(editing.LARGEST_ATTACHMENT + 1))
    with Workspace.open(window.desk.path) as workspace:
        editing.save_attachment(workspace, attachment, tmp_path / "copy.txt")
        with pytest.raises(FraudLabError, match="larger than 10 MB"):
            editing.attach(workspace, 1, large)
        with pytest.raises(FraudLabError, match="no longer has its hash"):
            editing.save_attachment(workspace, attachment._replace(sha256="0"), tmp_path / "other.txt")
    assert (tmp_path / "copy.txt").read_bytes() == b"From the bank"


def test_it_starts_from_a_case_which_then_stays_in_the_queue(qtbot, window):
    for keys in ("N", "V"):
        press(window, keys)
        settle(qtbot, window)
    asked = dialog(qtbot, window)
    type_into(asked.findChild(QLineEdit), "Night jeweller")
    click(asked, "Add")
    settle(qtbot, window)
    page = shown(window, InvestigationsPage)
    assert page.which.currentText() == "1: Night jeweller" and 1 in window.desk.caseload.queue.book.touched
    click_row(page.items, 0)
    click(page, "Remove")
    settle(qtbot, window)
    assert not page.items.count and page.summary.text().startswith("It has no payment yet")


def test_a_card_is_ranked_among_its_peers(qtbot, window):
    for keys in ("N", "9"):
        press(window, keys)
        settle(qtbot, window)
    assert column_of(shown(window, PeersPanel).table, "Percentile")[0] == "100"
