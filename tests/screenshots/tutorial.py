"""Follows docs/tutorial.md step by step, from the command that the page gives."""

import re
import shlex
import subprocess
from pathlib import Path

from PySide6.QtWidgets import QFileDialog, QLineEdit

from fraudlab.gui.cases.queue_panel import VIEWS, QueuePanel
from fraudlab.gui.importing.destination import Destination
from fraudlab.gui.importing.dialog import ImportDialog
from fraudlab.gui.own_rules.export_dialog import ExportDialog
from fraudlab.gui.own_rules.suggested import SuggestedPanel
from fraudlab.gui.report.dialog import ReportDialog
from fraudlab.gui.state.navigation import Layout
from fraudlab.gui.training.dialog import TrainingDialog
from fraudlab.gui.widgets.basics import Line
from tests.gui.driving import click, click_row, shown, type_into
from tests.screenshots.camera import DOCS, IMAGES, opened, save, settle, snap
from tests.workspaces import fraudlab


def take_pictures(window):
    page = (DOCS / "tutorial.md").read_text(encoding="utf-8")
    fraudlab(*shlex.split(re.search(r"^fraudlab (simulate .*)", page, re.MULTILINE)[1]))
    import_and_train(window)
    window.commands["Next case"].trigger()
    save(window, Layout.REVIEW, "tutorial-case")
    window.commands["Fraud"].trigger()
    settle(window)
    window.notice.hide()
    click(window.turn_to("Suggested rules"), "Suggest")
    save(window, Layout.TUNE, "tutorial-rule")
    click(shown(window, SuggestedPanel), "Switch it on")
    settle(window)
    window.commands["Export the rules"].trigger()
    snap(exporting := opened(window, ExportDialog), "tutorial-export")
    exporting.reject()
    report(window)


def import_and_train(window):
    window.dropped.emit([str(Path("shop.csv").resolve())])
    importing = opened(window, ImportDialog)
    # The picture names the usual place on Linux, not this run's scratch folder.
    shown(shown(importing, Destination), Line).setText("~/.local/share/fraudlab/shop.fraudlab")
    snap(importing, "import")
    click(importing, "Import")
    training = opened(window, TrainingDialog)
    type_into(training.until, "2024-11-30")
    settle(window)
    snap(training, "tutorial-train")
    click(training, "Train")
    settle(window)


def report(window):
    window.commands["Review"].trigger()
    settle(window)
    status = shown(window, QueuePanel).status
    status.setCurrentIndex(list(VIEWS).index("Fraud"))
    settle(window)
    click_row(shown(window, QueuePanel).table, 0)
    settle(window)
    window.commands["Case report"].trigger()
    opened(window, ReportDialog).accept()
    chooser = opened(window, QFileDialog)
    chooser.findChild(QLineEdit, "fileNameEdit").setText(str(Path("case.pdf").resolve()))
    chooser.accept()
    settle(window)
    subprocess.run(["pdftoppm", "-png", "-singlefile", "-r", "90", "case.pdf", IMAGES / "report"], check=True)
