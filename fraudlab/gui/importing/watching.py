"""Watching a folder from the window."""

import time
from functools import partial
from pathlib import Path

from PySide6.QtCore import QEvent, QObject, Qt, QTimer
from PySide6.QtWidgets import QApplication, QPlainTextEdit

from fraudlab.cases.watching import Intake, take_in
from fraudlab.domain.errors import FraudLabError
from fraudlab.domain.words import counted
from fraudlab.gui.background.runner import Runner
from fraudlab.gui.shell.window import Requires, Window
from fraudlab.gui.state.changes import Change
from fraudlab.gui.state.place import recall_watched_folder, remember_watched_folder
from fraudlab.gui.widgets.basics import column, describe, flat_button, literal
from fraudlab.gui.widgets.dialogs import Dialog, choose_folder
from fraudlab.gui.widgets.words import refusal_words, without_options
from fraudlab.importing.options import ImportOptions
from fraudlab.system.arrivals import LOOK_SECONDS, SETTLE_SECONDS, Arrival, Arrivals
from fraudlab.workflows.advice import advice_to_train
from fraudlab.workflows.importing.watched import UNFINISHED, Fate

LONGEST_NAME = 24


class FolderWatch(QObject):
    """It looks on a thread and imports in a job, and holds back while either would disturb the user."""

    def __init__(self, window: Window) -> None:
        super().__init__(window)
        self._window, self._desk = window, window.desk
        self._arrivals: Arrivals | None = None
        self._workspace: Path | None = None
        self._arrived: list[Arrival] = []
        self._importing = False
        self._unshown: Intake | None = None
        self._log: list[str] = []
        self._trouble, self._left_out = "", 0
        self._runner, self._timer = Runner(self), QTimer(self, interval=round(1000 * LOOK_SECONDS))
        self._timer.timeout.connect(self._tick)
        self.sign = flat_button("", self._show_log)
        window.menuBar().setCornerWidget(self.sign, Qt.Corner.TopRightCorner)
        self.sign.hide()
        choose = partial(choose_folder, window, "Watch a folder", self._choose)
        about = "Import each file that lands in a folder, and add its cases to the queue"
        window.command("Data", "Watch a folder…", choose, "", about, Requires.WORKSPACE)
        stop = partial(self._choose, None)
        window.command("Data", "Stop watching", stop, requires=Requires.WORKSPACE, when=self._is_watching)
        self._desk.changed.connect(self._hear)
        window.installEventFilter(self)

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        if event.type() == QEvent.Type.Close:
            self._timer.stop()
        return False

    def _is_watching(self) -> bool:
        return self._arrivals is not None

    def _hear(self, change: Change) -> None:
        desk = self._desk
        if not change & (Change.WORKSPACE | Change.LESSON) or desk.borrowed or not desk.has_workspace:
            return
        if desk.path != self._workspace:
            self._workspace, self._log, self._unshown = desk.path, [], None
            self._watch(recall_watched_folder(desk.path))

    def _choose(self, folder: Path | None) -> None:
        if self._desk.borrowed:
            raise FraudLabError("A lesson takes no files. Leave the lesson first.")
        remember_watched_folder(self._desk.path, folder)
        self._watch(folder)
        self._desk.said.emit(f"Watching {folder} for new files." if folder else "Stopped watching.")

    def _watch(self, folder: Path | None) -> None:
        self._runner.cancel()
        self._arrivals = Arrivals(folder, SETTLE_SECONDS) if folder else None
        self._arrived, self._trouble, self._left_out = [], "", 0
        self._window.commands["Stop watching"].setEnabled(bool(folder))
        if folder:
            self._timer.start()
        self._show_sign()

    def _tick(self) -> None:
        desk = self._desk
        if self._importing and not desk.jobs.busy:
            # The job ended without a word, so it was cancelled or it failed. Trying again would do the same.
            self._importing = False
            self._watch(None)
            self._window.tell("The import was cut short, so the folder is no longer watched.")
        if self._runner.busy or self._would_disturb():
            return
        if intake := self._unshown:
            self._unshown = None
            desk.reload(partial(self._tell, intake))
        elif not self._arrivals:
            self._timer.stop()
        elif self._arrived:
            work = partial(take_in, desk.path, self._arrived, ImportOptions(remember=True))
            desk.jobs.run("Importing", work, partial(self._taken, desk.path), self._not_taken)
            self._importing = True
        else:
            self._runner.run(self._arrivals.look, self._found, self._not_found)

    def _would_disturb(self) -> bool:
        """Showing new rows lets go of what is chosen, and the next verdict would then go to something else."""
        desk, caseload = self._desk, self._desk.caseload
        working = desk.jobs.busy or desk.loading.busy or desk.player.playing or caseload.saving
        holding = caseload.chosen or caseload.gathered or desk.borrowed or (desk.ready and desk.injection)
        return bool(working or holding or QApplication.activeModalWidget())

    def _found(self, arrived: list[Arrival]) -> None:
        self._arrived = arrived

    def _not_found(self, error: Exception) -> None:
        self._complain(f"{refusal_words(error)} Fraud Lab waits for it to come back.")

    def _not_taken(self, error: FraudLabError) -> None:
        self._postpone(self._arrived)
        self._complain(f"{error} The new files have to wait.")

    def _taken(self, workspace: Path, intake: Intake) -> None:
        postponed = intake.having(Fate.POSTPONED)
        self._postpone([each.arrival for each in postponed])
        if workspace != self._workspace:
            return
        for outcome in intake.having(Fate.IMPORTED, Fate.REPEATED, Fate.REFUSED):
            self._note(*outcome.lines)
            self._trouble = ""
        if intake.queue:
            self._note(*_sentences(intake.queue))
        self._left_out += len(intake.having(Fate.REFUSED))
        self._show_sign()
        if intake.having(Fate.IMPORTED):
            self._unshown = intake
        elif intake.having(Fate.REFUSED):
            self._tell(intake)
        if postponed:
            self._complain(postponed[0].lines[0])

    def _postpone(self, arrivals: list[Arrival]) -> None:
        self._importing, self._arrived = False, []
        if self._arrivals:
            for arrival in arrivals:
                self._arrivals.postpone(arrival)

    def _tell(self, intake: Intake) -> None:
        reports = [each.report for each in intake.outcomes if each.report]
        added = counted(sum(report.added for report in reports), "transaction")
        lines = [f"Added {added} from {counted(len(reports), 'new file')}."] if reports else []
        lines += (
            [UNFINISHED] if any(UNFINISHED in line for each in intake.outcomes for line in each.lines) else []
        )
        if aside := sum(file.stored.set_aside for report in reports for file in report.files):
            lines.append(f"Set aside {counted(aside, 'row')}.")
        lines += _sentences(intake.queue)
        lines += advice_to_train(reports[-1].reason_to_train) if reports else []
        if refused := intake.having(Fate.REFUSED):
            many = f"{len(refused):,} files could not be imported."
            lines.append(refused[0].lines[0] if len(refused) == 1 else many)
        self._window.tell(without_options(" ".join(filter(None, lines))), "Details", self._show_log)

    def _complain(self, text: str) -> None:
        if text != self._trouble:
            self._trouble = text
            self._note(text)
            self._window.tell(without_options(text))

    def _note(self, first: str, *rest: str) -> None:
        self._log.append(without_options("\n".join([f"{time.strftime('%d %b %H:%M')}  {first}", *rest])))

    def _show_sign(self) -> None:
        if self._arrivals:
            folder = self._arrivals.folder
            name = folder.name or str(folder)
            name = f"{name[:LONGEST_NAME]}…" if len(name) > LONGEST_NAME else name
            left_out = f"  ·  {counted(self._left_out, 'file')} left out" if self._left_out else ""
            self.sign.setText(literal(f"Watching {name}{left_out}"))
            describe(self.sign, "Watched folder", f"What has come from {folder}")
        self.sign.setVisible(self._is_watching())
        # A menu bar makes room for its corner only when it is given one.
        self._window.menuBar().setCornerWidget(self.sign, Qt.Corner.TopRightCorner)

    def _show_log(self) -> None:
        dialog = Dialog(self._window, "The watched folder")
        text = QPlainTextEdit("\n\n".join(reversed(self._log)) or "No new file has come yet.", readOnly=True)
        text.setAccessibleName("What has come from the folder, latest first")
        dialog.lay_out(column(text, grow=text))
        dialog.size_to(820, 420)
        dialog.open()


def _sentences(queue: list[str]) -> list[str]:
    """Without the lines that name cases, which the queue shows itself, and hides when names are hidden."""
    return [line for line in queue if not line.startswith(" ")]
