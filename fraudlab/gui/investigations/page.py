"""The page of one investigation: what it holds, and its timeline."""

from collections.abc import Callable
from functools import partial
from pathlib import Path

from PySide6.QtCore import QModelIndex, Qt
from PySide6.QtWidgets import QWidget

from fraudlab.cases.case import Case
from fraudlab.domain.clock import time_words
from fraudlab.domain.subjects import Subject
from fraudlab.domain.words import counted
from fraudlab.engine.replay import Chosen
from fraudlab.gui.explore.exploring import SHOWN, Exploring
from fraudlab.gui.investigations import dialogs
from fraudlab.gui.state.changes import Change
from fraudlab.gui.state.desk import Desk
from fraudlab.gui.widgets import theme
from fraudlab.gui.widgets.basics import Line, Text, boxed, button, choice_box, column, framed, row, text_box
from fraudlab.gui.widgets.cells import WIDEST_TIME, Cell, Row, TableField
from fraudlab.gui.widgets.dialogs import choose_destination, confirm
from fraudlab.gui.widgets.masking import MaskingNotice
from fraudlab.gui.widgets.panel import Panel
from fraudlab.gui.widgets.splitter import Splitter
from fraudlab.gui.widgets.table import Table
from fraudlab.investigations import editing
from fraudlab.investigations.dossier import Dossier
from fraudlab.investigations.report import entry_words
from fraudlab.store.investigations import Attachment, investigation_names
from fraudlab.store.workspace import Workspace

NONE_YET = "There is no investigation yet. Select a ring, a party, cases or payments, and press V."
HIDDEN = "Investigations name people and tell verdicts, so they do not show while names or labels are hidden."
Item = Case | Subject | Attachment | None
"""None stands for the payments that were added one by one."""


class InvestigationsPage(Panel):
    follows = SHOWN | Change.QUEUE
    pace = 1000

    def __init__(self, desk: Desk, exploring: Exploring) -> None:
        super().__init__(desk)
        self._exploring, self._runner = exploring, exploring.runner(self)
        self.dossier: Dossier | None = None
        self._items: list[Item] = []
        self.which = choice_box("Investigation", {})
        self.which.setSizeAdjustPolicy(self.which.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon)
        self.which.setMinimumContentsLength(30)
        self.which.activated.connect(self._choose)
        self.owner, self.summary = Line(faint=True), Text(bold=True, wrap=True)
        self.items = Table("What it holds", (TableField("Holds"), TableField("", 170)))
        self.timeline = Table(
            "Timeline", (TableField("When", fits=WIDEST_TIME), TableField("What", 170), TableField("Detail"))
        )
        self.items.activated.connect(self._open_item)
        self.timeline.activated.connect(self._open_entry)
        self.note = text_box("Write a note, and press Enter")
        self.note.returnPressed.connect(self._write_note)
        masking = MaskingNotice()
        self.note.textChanged.connect(masking.show_for)
        self.setFocusProxy(self.timeline)

        def asking(text: str, ask: Callable[[QWidget, Desk, Dossier], None], about: str = "") -> QWidget:
            return button(text, lambda: ask(self, desk, self.dossier) if self.dossier else None, about)

        buttons = (
            asking("Name and owner…", dialogs.ask_name_and_owner),
            button("Replay", self._replay, "Plays its payments from the first, going from card to card."),
            asking("Verdict…", dialogs.ask_verdict, "One verdict on all its open cases."),
            asking("Put on a list…", dialogs.ask_list, "Blocks its parties, or lists them as known fraud."),
            asking("Report…", dialogs.ask_for_report),
        )
        attach, remove = (
            asking("Attach files…", dialogs.ask_for_files, editing.UNMASKED),
            button("Remove", self._remove),
        )
        items, timeline = framed(self.items), framed(self.timeline)
        left = boxed(column(items, row(attach, remove, None), grow=items))
        body = Splitter(
            "investigation", {left: 32, boxed(column(timeline, self.note, masking, grow=timeline)): 68}
        )
        heading = boxed(row(self.which, self.owner, *buttons, grow=self.owner))
        self._parts, self.empty = (heading, self.summary, body), Text(faint=True, wrap=True)
        self.empty.setAlignment(Qt.AlignmentFlag.AlignCenter)
        self.setLayout(column(*self._parts, self.empty, margin=8, spacing=6, grow=body))

    def refresh(self, change: Change) -> None:
        desk, queue = self.desk, self.desk.caseload.queue
        if queue is None or desk.names_hidden or desk.labels_hidden:
            self._runner.cancel()
            self._show(({}, None))
            self.empty.setText("" if queue is None else HIDDEN)
            return
        path, wanted, visible = desk.path, desk.navigation.investigation, self._exploring.visible

        def read() -> tuple[dict[int, str], Dossier | None]:
            with Workspace.open(path) as workspace:
                names = investigation_names(workspace)
                number = wanted if wanted in names else next(iter(names), 0)
                dossier = Dossier.read(workspace, number, queue, visible) if number else None
            # Working the timeline out here spares the window's thread.
            return names, dossier if dossier and dossier.timeline else None

        self._runner.run(read, self._show)

    def _choose(self) -> None:
        self.desk.navigation.investigation = self.which.currentData()
        self.refresh(Change.RECORDS)

    def _show(self, found: tuple[dict[int, str], Dossier | None]) -> None:
        names, dossier = found
        self.dossier, colours, namer = dossier, theme.colours(), self.desk.party_namer
        self.empty.setText(NONE_YET)
        self.empty.setVisible(dossier is None)
        for part in self._parts:
            part.setVisible(dossier is not None)
        if dossier is None:
            return
        record, entries = dossier.record, dossier.timeline
        self.which.clear()
        for number, name in names.items():
            self.which.addItem(f"{number}: {name}", number)
        self.which.setCurrentIndex(self.which.findData(record.number))
        self.owner.setText(
            f"Owner: {record.owner}" + (f"  ·  Verdict: {record.outcome}" if record.outcome else "")
        )
        self.summary.setText(f"{dossier.summary} {dossier.timeline_note}")
        self._items = [
            *dossier.parties,
            *dossier.cases,
            *([None] if len(dossier.chosen) else []),
            *record.attachments,
        ]
        lines = [self._line(dossier, each) for each in self._items]
        self.items.show_list(lines)

        def entry_at(place: int) -> Row:
            entry = entries[place]
            fraud = entry.position is not None and dossier.visible.fraud[entry.position]
            what = Cell(entry.what, colours.alert if fraud else "", entry.position is None)
            return time_words(entry.time), what, entry_words(dossier.visible, entry, namer)

        self.timeline.show_rows(len(entries), entry_at)

    def _line(self, dossier: Dossier, item: Item) -> Row:
        if isinstance(item, Attachment):
            return item.name, Cell(f"SHA-256 {item.sha256}", theme.colours().faint)
        if isinstance(item, Case):
            return f"Case {item.number}: {item.title()}", f"{item.status.word}, {item.money:,.0f}"
        if item is None:
            return counted(len(dossier.chosen), "payment"), "added one by one"
        party = dossier.parties[item]
        size = (
            counted(len(dossier.visible.rows_of(party)), "payment") if party else "no longer in the workspace"
        )
        return self.desk.party_title(party) if party else item.title(self.desk.card_name), size

    def _open_item(self, index: QModelIndex) -> None:
        desk, item = self.desk, self._items[index.row()]
        if isinstance(item, Attachment):

            def save(path: Path) -> None:
                change = partial(editing.save_attachment, attachment=item, path=path)
                desk.write(change, lambda _: desk.said.emit(f"Saved {path}."))

            choose_destination(self, "Save a copy of the file", "", item.name, save)
        elif isinstance(item, Case):
            desk.navigation.open_tab("Case")
            desk.caseload.open(item)
        elif item is not None and self.dossier and (party := self.dossier.parties[item]):
            desk.navigation.open_party(party)

    def _open_entry(self, index: QModelIndex) -> None:
        if self.dossier and (at := self.dossier.timeline[index.row()].position) is not None:
            self.desk.navigation.open_payment(self.dossier.visible.rows, at)

    def _remove(self) -> None:
        if not (self.dossier and (selected := self.items.selected_rows())):
            self.desk.said.emit("Select what to remove first.")
            return
        item, number = self._items[selected[0]], self.dossier.record.number
        change = partial(editing.remove, number=number, item=item.number if isinstance(item, Case) else item)
        if isinstance(item, Attachment):
            text = f"Delete {item.name} from the workspace? The timeline keeps its name and its hash."
            confirm(self, "Remove", text, "Delete", partial(dialogs.write, self.desk, change))
        else:
            dialogs.write(self.desk, change)

    def _write_note(self) -> None:
        if self.dossier:
            change = partial(editing.write_note, number=self.dossier.record.number, text=self.note.text())
            self.desk.caseload.write(change, lambda _: self._noted())

    def _noted(self) -> None:
        self.note.clear()
        self.timeline.scrollToBottom()
        self.desk.said.emit("The note is saved.")

    def _replay(self) -> None:
        if self.dossier and len(positions := self.dossier.positions):
            chosen = Chosen(
                f"Investigation {self.dossier.record.number}", self.dossier.visible.rows.row[positions]
            )
            self.desk.navigation.open_tab("Week")
            self.desk.player.replay_party(chosen)
