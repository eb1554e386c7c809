"""The lists: see, add, change, remove and import their entries."""

from collections.abc import Callable
from functools import partial
from pathlib import Path

from PySide6.QtCore import QStringListModel, Qt
from PySide6.QtWidgets import QAbstractItemView, QCheckBox, QCompleter

from fraudlab.cases.listing import add_to_lists, change_listing, remove_from_lists
from fraudlab.domain import clock
from fraudlab.domain.lists import ListKind
from fraudlab.domain.parties import BIN, CARD, MERCHANT, party_keys, party_kind, party_noun
from fraudlab.explore.related import payments_of
from fraudlab.gui.shell.window import Window
from fraudlab.gui.state.navigation import PARTY_TAB
from fraudlab.gui.widgets import theme
from fraudlab.gui.widgets.basics import Text, button, choice_box, column, framed, row, search_box, text_box
from fraudlab.gui.widgets.cells import WIDEST_DAY, Cell, Row, TableField
from fraudlab.gui.widgets.dates import DateBox
from fraudlab.gui.widgets.dialogs import ask, choose_files
from fraudlab.gui.widgets.records_dialog import RecordsDialog
from fraudlab.gui.widgets.table import Table
from fraudlab.importing.options import OpenQuestionError
from fraudlab.store.lists import Listing, read_listings
from fraudlab.store.workspace import Workspace

FIELDS = (
    TableField("List", 95),
    TableField("Kind", 90),
    TableField("Name", 230),
    TableField("Holds from", fits=WIDEST_DAY),
    TableField("Until", fits=WIDEST_DAY),
    TableField("Note"),
)
NOTHING_LISTED = "Nothing is listed. Add a card, a merchant or another party above, or import a file."


class ListsDialog(RecordsDialog):
    def __init__(self, window: Window) -> None:
        super().__init__(window, window.desk, "Lists")
        self._listings: list[Listing] = []
        self._shown: list[Listing] = []
        self._changed = False
        self.kind = choice_box("List", {kind.capitalize(): kind.value for kind in ListKind})
        desk = self.desk
        rows = desk.stored.rows if desk.ready else desk.untrained
        self._subjects = list(dict.fromkeys([CARD, MERCHANT, BIN, *(party_keys(rows) if rows else ())]))
        self._party = desk.navigation.party if desk.navigation.tab == PARTY_TAB else None
        self.subject = choice_box("Kind of party", {party_noun(key): key for key in self._subjects})
        if self._party:
            self.kind.setCurrentIndex(self.kind.findData(ListKind.BLOCKED.value))
            self.subject.setCurrentIndex(self.subject.findData(self._party.kind))
        self.subject.currentIndexChanged.connect(self._suggest)
        self.name = text_box("Name")
        self.since = DateBox("Holds from", self._likely_day())
        self.ends = QCheckBox("until")
        self.until = DateBox("Last day", self.since.seconds())
        self.until.setEnabled(False)
        self.ends.toggled.connect(self.until.setEnabled)
        self.note = text_box("Note")
        self._names = QStringListModel(self)
        completer = QCompleter(self._names, self, caseSensitivity=Qt.CaseSensitivity.CaseInsensitive)
        completer.setFilterMode(Qt.MatchFlag.MatchContains)
        self.name.setCompleter(completer)
        self.add = button("Add", self._add)
        self.change = button("Change", self._change, "Give the selected entry this list, dates and note.")
        self.remove = button("Remove", self._remove, "Take the selected entries off their lists.")
        about = (
            "A table of cards, merchants or other parties. Rows with no list or date get those chosen above."
        )
        self.importing = button("Import…", self._choose_file, about)
        self.search = search_box("Search the lists", self._show)
        self.table = Table("List entries", FIELDS)
        self.table.setSelectionMode(QAbstractItemView.SelectionMode.ExtendedSelection)
        self.table.chosen.connect(self._fill)
        self.table.selectionModel().selectionChanged.connect(self._enable)
        help_text = Text(
            "From its date on, a lost, stolen, blocked or known-fraud entry is declined, and a trusted one is "
            "not sent for review. Earlier payments are judged as before.",
            faint=True,
            wrap=True,
        )
        party = row(self.kind, self.subject, self.name, Text("from"), self.since, self.ends, self.until)
        table = framed(self.table)
        self.lay_out(
            column(
                help_text,
                party,
                row(self.note, self.add, self.change),
                table,
                row(self.search, self.remove, self.importing),
                self.outcome,
                spacing=8,
                grow=table,
            )
        )
        self.add.setDefault(True)
        self.size_to(860, 460)
        self._suggest()
        self.read(read_listings, self._got)

    def done(self, result: int) -> None:
        """The rules take the new lists once, not at each entry."""
        if self._changed:
            desk = self.desk
            desk.write(lambda _: None, lambda _: desk.reload())
        super().done(result)

    def import_file(self, path: Path, date_order: str | None = None) -> None:
        from fraudlab.cases.list_files import read_list_file

        kind, since = ListKind(self.kind.currentData()), self.since.seconds()

        def load() -> list[Listing]:
            return read_list_file(path, kind, since, date_order, self._subjects)

        def refused(error: Exception) -> None:
            if not isinstance(error, OpenQuestionError):
                raise error
            choices = error.question.choices.items()
            answers = {words: partial(self.import_file, path, order) for order, words in choices}
            ask(self, path.name, error.question.text, answers)

        self.runner.run(
            load, lambda found: self._save(partial(add_to_lists, listings=found, source=path.name)), refused
        )

    def _likely_day(self) -> int:
        """The day in view, since an entry from today would not touch a file of past payments."""
        desk = self.desk
        if not desk.ready:
            return clock.now()
        if self._party and len(own := payments_of(self._party, desk.rows, desk.timeline, desk.player.cursor)):
            return int(desk.rows.time[own[0]])
        case = desk.caseload.current
        return case.start if case else desk.selection.week[0]

    def _suggest(self) -> None:
        """Offers the party in view, and completes the others."""
        desk, subject = self.desk, self.subject.currentData()
        self.name.setPlaceholderText({CARD: "Number or last four", BIN: "Six digits"}.get(subject, "Name"))
        if desk.ready and not desk.names_hidden:
            parties, payment = party_kind(desk.view.rows, subject), desk.selection.payment
            code = -1 if payment is None else parties.codes[payment]
            code = self._party.code if self._party and self._party.kind == subject else code
            self._names.setStringList(list(parties.names))
            self.name.setText(parties.names[code] if code >= 0 else "")

    def _entered(self) -> Listing:
        kind = ListKind(self.kind.currentData())
        until = clock.end_of_day(self.until.seconds()) if self.ends.isChecked() else clock.NEVER
        subject, since = self.subject.currentData(), self.since.seconds()
        return Listing(kind, subject, self.name.text(), since, self.note.text(), until=until)

    def _selected(self) -> list[Listing]:
        return [self._shown[at] for at in self.table.selected_rows()]

    def _add(self) -> None:
        self._save(partial(add_to_lists, listings=[self._entered()]))

    def _change(self) -> None:
        entered = self._entered()
        entry = self._selected()[0]._replace(
            kind=entered.kind, since=entered.since, until=entered.until, note=entered.note
        )
        self._save(partial(change_listing, listing=entry))

    def _remove(self) -> None:
        self._save(partial(remove_from_lists, numbers={each.number for each in self._selected()}))

    def _choose_file(self) -> None:
        kinds = "Tables (*.csv *.txt *.tsv *.xlsx *.xls);;All files (*)"
        choose_files(self, "Import a list", kinds, lambda paths: self.import_file(paths[0]), many=False)

    def _save(self, change: Callable[[Workspace], str]) -> None:
        def saved() -> None:
            # A full card number does not stay on the screen.
            self.name.clear()
            self.note.clear()
            self.ends.setChecked(False)
            self.read(read_listings, self._got)

        self._changed = True
        self.write(change, saved)

    def _got(self, listings: list[Listing]) -> None:
        self._listings = listings[::-1]
        self._show()

    def _show(self) -> None:
        wanted = self.search.text().casefold()
        shown = self._shown = [
            e
            for e in self._listings
            if wanted in f"{e.kind} {party_noun(e.subject)} {e.name} {e.note}".casefold()
        ]
        self.table.empty_text = "No entry matches the search." if self._listings else NOTHING_LISTED
        self.table.show_rows(len(shown), lambda at: _row(shown[at]))
        self._enable()

    def _fill(self, place: int) -> None:
        entry = self._shown[place]
        self.kind.setCurrentIndex(self.kind.findData(entry.kind.value))
        self.subject.setCurrentIndex(max(self.subject.findData(entry.subject), 0))
        self.name.setText(entry.name)
        self.since.set_seconds(entry.since)
        self.ends.setChecked(entry.until < clock.NEVER)
        self.until.set_seconds(entry.until if self.ends.isChecked() else entry.since)
        self.note.setText(entry.note)

    def _enable(self) -> None:
        count = len(self.table.selected_rows())
        self.change.setEnabled(count == 1)
        self.remove.setEnabled(count > 0)


def _row(entry: Listing) -> Row:
    colours = theme.colours()
    kind = Cell(entry.kind.capitalize(), colours.good if entry.kind is ListKind.TRUSTED else colours.alert)
    note = entry.note if entry.codes else f"{entry.note} (not in the transactions so far)".strip()
    until = clock.date_words(entry.until) if entry.until < clock.NEVER else ""
    return (kind, party_noun(entry.subject), entry.name, clock.date_words(entry.since), until, note)
