import os
import pickle
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
from click.testing import CliRunner
from pypdf import PdfReader

from fraudlab.cases.case import Case
from fraudlab.cases.editing import write_note
from fraudlab.cases.updating import read_queue
from fraudlab.cases.verdicts import give_verdict
from fraudlab.cli import display
from fraudlab.cli.root import root
from fraudlab.domain.clock import days_words, iso, to_time
from fraudlab.engine.presets import Choice
from fraudlab.engine.registry import PAPER
from fraudlab.gui.cards import party_plot
from fraudlab.gui.report import markup, sections, settings_section, writing
from fraudlab.gui.report.dialog import ReportDialog
from fraudlab.gui.state.navigation import Layout
from fraudlab.gui.widgets.cells import TableField
from fraudlab.store.verdicts import Verdict
from fraudlab.store.workspace import Workspace
from fraudlab.workflows.saved import save_choice
from tests.cases.desks import ANN, BOB, FAILED, QUIET, SHOWN, cases_of, make_workspace
from tests.detectors.own.samples import CARD_TESTING, setting
from tests.gui.driving import choose_file, click, dialog, press, settle

MARKUP = '<b>Bar</b> & <img src="year">'
NOTE = "Rang her <i>twice</i> &amp; left word"
BUSY, FEW = "4000000000000002", "4000000000000010"


@pytest.fixture(scope="module")
def original(tmp_path_factory, private_home):
    busy = [(BUSY, iso(to_time("2023-03-10") + 60 * n), 1 + n / 100, "Game") for n in range(1200)]
    few = [(FEW, f"2023-01-0{day} 10:00:00", 5, "Kiosk") for day in (2, 3, 4)]
    failed = [*FAILED, (ANN, "2023-03-07 10:00:00", 77, MARKUP), *busy, *few]
    path = make_workspace(tmp_path_factory.mktemp("report"), failed)
    with Workspace.open(path) as workspace:
        case = next(each for each in cases_of(workspace) if each.card_name == SHOWN[ANN])
        give_verdict(workspace, [case], Verdict.FRAUD)
        write_note(workspace, case, NOTE)
        save_choice(workspace, Choice("balanced", QUIET | setting(CARD_TESTING)))
    return path


@pytest.fixture
def report(qapp, original, tmp_path):
    def run(card, *options, output=tmp_path / "case.pdf"):
        return CliRunner().invoke(root, ["report", str(original), card, "-o", str(output), *options])

    return run


def pages_of(path):
    return [" ".join(page.extract_text().split()) for page in PdfReader(path).pages]


def test_with_no_display_the_report_has_every_part_on_numbered_a4_pages(original, tmp_path):
    path, unset = tmp_path / "case.pdf", ("DISPLAY", "WAYLAND_DISPLAY", "QT_QPA_PLATFORM")
    bare = {name: value for name, value in os.environ.items() if name not in unset}
    command = [sys.executable, "-m", "fraudlab", "report", original, ANN, "-o", path]
    done = subprocess.run(command, env=bare, capture_output=True, text=True)
    pages = pages_of(path)
    assert (done.returncode, done.stderr) == (0, f"Wrote {path}: {len(pages)} pages.\n")
    assert [round(side) for side in PdfReader(path).pages[0].mediabox] == [0, 0, 595, 842]
    assert all(f"Page {number} of {len(pages)}" in page for number, page in enumerate(pages, 1))
    text = " ".join(pages)
    for expected in (
        f"Case report: {SHOWN[ANN]}",
        "Verdict Fraud, by",
        "6–8 Mar 2023: 3 alerts, 877.00 at risk",
        NOTE,
        MARKUP,
        "Spent a day",
        "The week of 5–11 Mar 2023",
        "Jeweller",
        "Rules Authentication fails",
        "HMM drop",
        "Card testing: Review a payment when the amount is under 2.00",
        "Settings changed since the case was raised",
        "20 Mar 2023 open",
    ):
        assert expected in text
    assert ANN not in text and "Airline" not in text


def test_a_date_chooses_the_case(report, tmp_path):
    report("1111", "--date", "2023-03-20")
    assert "None yet: the case is open Case 4 20 Mar 2023" in pages_of(tmp_path / "case.pdf")[0]
    assert "from Tue 1 Nov 2022 to Fri 31 Mar 2023" in report("1111", "--date", "2031-01-01").output


def test_a_case_of_thousands_lists_some_and_says_so(report, tmp_path):
    report(BUSY)
    text = " ".join(pages_of(tmp_path / "case.pdf"))
    assert "1,200 transactions, 8,394.00 spent in total. 200 are listed" in text
    assert len(re.findall(r"Mar 2023 \d\d:\d\d Game", text)) == 200
    assert "Each kind of reason is given once" in text
    assert text.count("Game The credentials check failed") == 1


def test_no_page_ends_within_a_row(report, tmp_path, monkeypatch):
    texts = [" ".join([f"r{row}x"] * (1 + row * 37 % 90)) for row in range(150)]
    long_table = markup.table("Rows", [TableField("Text", 100)], [[text] for text in texts])
    monkeypatch.setattr(sections, "notes", lambda _: long_table)
    report(BOB)
    pages = pages_of(tmp_path / "case.pdf")
    assert len(pages) > 6 and " ".join(pages).count("Spent a day") == 1
    for text in texts:
        assert [n for page in pages if (n := page.count(text.split()[0]))] == [len(text.split())]


def test_a_card_with_three_payments_and_no_alert_has_a_report(report, tmp_path):
    report(FEW)
    text = " ".join(pages_of(tmp_path / "case.pdf"))
    assert (
        "seen in training, and those raise no alerts" in text
        and "3 transactions, 15.00 spent in total" in text
    )


def test_a_report_never_overwrites_a_workspace(report, original, tmp_path):
    disguised = Path(shutil.copy(original, tmp_path / "copy.pdf"))
    for path in (original, disguised, Path(f"{original}-wal")):
        refused = report(BOB, output=path)
        assert refused.exit_code == 1 and "is a workspace" in refused.output
    assert disguised.read_bytes().startswith(b"SQLite")


def test_a_report_that_fails_leaves_the_earlier_file(report, tmp_path, monkeypatch):
    (tmp_path / "case.pdf").write_text("earlier")
    monkeypatch.setattr(writing, "pdf_of", lambda _: (None, 0))
    assert report(BOB).exit_code == 1
    assert [path.read_text() for path in tmp_path.iterdir()] == ["earlier"]


@pytest.mark.skipif(sys.platform != "linux", reason="Only Linux leaves Qt's libraries to the system")
def test_missing_libraries_are_named(report, monkeypatch):
    monkeypatch.setattr(display, "_loads", lambda library: library != "libEGL.so.1")
    assert "apt install libegl1" in report(BOB).output


def test_the_window_reports_the_case_in_view_as_far_as_the_replay(qtbot, new_window, original, tmp_path):
    window = new_window(Path(shutil.copy(original, tmp_path / original.name)))
    desk, path = window.desk, tmp_path / "case.pdf"
    desk.player.move_to(desk.timeline.at_time(to_time("2023-03-07T11:00")))
    desk.selection.choose_payment(int((desk.rows.amount == 500).argmax()))
    settle(qtbot, window)
    press(window, "Ctrl+P")
    click(dialog(qtbot, window, ReportDialog), "Save as PDF…")
    choose_file(qtbot, window, path)
    assert desk.jobs.busy
    settle(qtbot, window)
    assert window.notice.text.text() == f"Wrote {path}."
    text = " ".join(pages_of(path))
    assert "As known on Tue 7 Mar 2023 11:00" in text and "Jeweller" in text
    assert "Casino" not in text and "20 Mar" not in text


def test_an_attacks_report_plots_its_partys_payments_around_it(qapp, demo, tmp_path, monkeypatch):
    monkeypatch.setattr(party_plot, "MOST_PAYMENTS", 20)
    monkeypatch.setattr(party_plot, "MOST_AFTER_AN_ATTACK", 0)
    with Workspace.open(demo) as workspace:
        queue = read_queue(workspace)
    cases = (Case(queue, index) for index in range(len(queue)))
    attack = next(case for case in cases if case.subject.noun == "merchant" and len(case.payments) > 20)
    done = CliRunner().invoke(root, ["report", str(demo), attack.title(), "-o", str(tmp_path / "case.pdf")])
    assert done.exit_code == 0, done.output
    text = pages_of(tmp_path / "case.pdf")[0]
    assert f"Around the attack, 20 payments on 20 cards, {days_words(attack.end, attack.end)}" in text
    assert "Spent a day" not in text


def test_changed_rules_are_sentences_even_in_settings_from_another_process():
    now = pickle.loads(pickle.dumps(PAPER.changed(setting(CARD_TESTING))))
    assert "Card testing: Review a payment when" in settings_section._changes(dict(PAPER), now)


def test_the_report_is_signed_and_sections_can_be_left_out(report, tmp_path):
    done = report(SHOWN[ANN], "--author", "The <night> desk", "--without", "links", "--without", "settings")
    assert done.exit_code == 0, done.output
    first, text = pages_of(tmp_path / "case.pdf")[0], " ".join(pages_of(tmp_path / "case.pdf"))
    assert re.match(r"Case \d+: .* Written by The <night> desk .* Summary What happened", first)
    assert "Signed: The <night> desk" in first and "Left out of this report: Links" in first
    assert "These checks abstain" in text and "abstains" not in text
    assert not any(part in text for part in ("Related payments", "Link graph", "Raise alerts", SHOWN[BOB]))


def test_after_a_verdict_the_report_on_offer_is_of_the_case_just_judged(
    qtbot, new_window, original, tmp_path
):
    window = new_window(Path(shutil.copy(original, tmp_path / original.name)), Layout.REVIEW)
    titles = []
    for keys in ("N", "F"):
        press(window, keys)
        settle(qtbot, window)
        titles.append(window.desk.case_title(window.desk.caseload.current))
    press(window, "Ctrl+P")
    asking = dialog(qtbot, window, ReportDialog)
    assert asking.subject.currentText().endswith(f"{titles[0]} (just judged)")
    assert asking.subject.itemText(1).endswith(f"{titles[1]} (in view)")
