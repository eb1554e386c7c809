"""The import dialog: rows as they will be stored, each guess, and whatever the files leave open."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path

from PySide6.QtWidgets import QComboBox, QTabWidget, QWidget

from fraudlab.domain.card_numbers import scrub
from fraudlab.domain.clock import date_words
from fraudlab.domain.fields import Kept, Role
from fraudlab.domain.words import counted
from fraudlab.gui.background.jobs import Jobs
from fraudlab.gui.importing.choices import Choices, title_of
from fraudlab.gui.importing.destination import Destination
from fraudlab.gui.importing.values import StatusValues
from fraudlab.gui.widgets import theme
from fraudlab.gui.widgets.basics import Line, Text, button, column, describe, literal, row, set_colour
from fraudlab.gui.widgets.cells import TableField
from fraudlab.gui.widgets.dialogs import Dialog, choose_destination
from fraudlab.gui.widgets.table import Table
from fraudlab.gui.widgets.words import without_options
from fraudlab.importing.layouts import save_own_layout
from fraudlab.importing.options import ImportOptions, Question
from fraudlab.workflows.importing.preview import Preview, enabled_by, preview_files

MOST_WARNINGS = 4
NUMERIC = ("amount", "latitude", "longitude", "available_credit", "settled", "converted")
YES_OR_NO = {
    "fraud": {"1": "fraud", "0": "genuine"},
    "declined": {"1": "declined", "0": ""},
    "authenticated": {"1": "passed", "0": "failed"},
    "address_match": {"1": "agree", "0": "differ"},
}


class ImportDialog(Dialog):
    def __init__(self, parent: QWidget, files: Sequence[Path], destination: Destination) -> None:
        super().__init__(parent, "Import transactions")
        self.files, self.destination = files, destination
        self.options = [ImportOptions(remember=True)] * len(files)
        self._tables: list[tuple[int, Preview | str]] = []
        """Each table with its file's place, or in its stead why the file cannot be read."""
        self._last_read: dict[int, Preview] = {}
        self.jobs = Jobs(self, keeps_process=True)
        """Its process holds the rows that it has read, and goes on to import them."""
        self.finished.connect(self.jobs.cancel)
        destination.changed.connect(self._read)

        self.chooser, self.summary, self.choices = QComboBox(), Line(bold=True), Choices()
        self.jobs.progressed.connect(lambda step, _: self.summary.setText(f"{step}…"))
        describe(self.chooser, "File to preview")
        self.chooser.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon)
        self.chooser.setFixedWidth(theme.px(340))
        self.chooser.activated.connect(self._show)
        self.choices.changed.connect(self._choose)
        self.trouble, self.warnings, self.enables = (
            Text(wrap=True, bold=True),
            Text(wrap=True),
            Text(wrap=True, faint=True),
        )
        self.notes = Text(wrap=True)
        set_colour(self.trouble, theme.colours().alert)
        set_colour(self.warnings, theme.colours().warning)
        self._answers, self.tabs = row(), QTabWidget()
        right = column(
            self.trouble,
            self._answers,
            self.warnings,
            self.notes,
            self.tabs,
            self.enables,
            spacing=6,
            grow=self.tabs,
        )
        middle = row(self.choices, right, spacing=10, grow=right)
        self.save = button(
            "Save layout…", self._save_layout, "Read files with this header in this way, and pass that on"
        )
        self.save.setEnabled(False)
        top = row(self.chooser, self.summary, self.save, spacing=10, grow=self.summary)
        self.lay_out(column(top, middle, destination, spacing=8, grow=middle), "Import")
        self.size_to(1100, 620)
        self._read()

    def _read(self) -> None:
        if self.jobs.busy:
            self.jobs.cancel()
        self.action.setEnabled(False)
        work = partial(preview_files, self.files, self.options, self.destination.path)
        self.jobs.run("Reading", work, self._use, lambda error: self._use([str(error)]))

    def _use(self, found: Sequence[list[Preview] | str]) -> None:
        self._tables = [
            (file, table)
            for file, tables in enumerate(found)
            for table in ([tables] if isinstance(tables, str) else tables)
        ]
        tables, current = [table for _, table in self._tables], max(self.chooser.currentIndex(), 0)
        # A sheet of notes beside a sheet of transactions is left out by the import, and stops nothing.
        usable = {file for file, table in self._tables if not isinstance(table, str) and not table.problem}
        stuck = [
            place
            for place, (file, table) in enumerate(self._tables)
            if file not in usable or (not isinstance(table, str) and table.questions)
        ]
        self.chooser.clear()
        for place, (file, table) in enumerate(self._tables):
            name = scrub(self.files[file].name) if isinstance(table, str) else table.name
            self.chooser.addItem(name + ("  (needs a look)" if place in stuck and len(tables) > 1 else ""))
        self.chooser.setCurrentIndex(
            stuck[0] if stuck and current not in stuck else min(current, len(tables) - 1)
        )
        self.action.setEnabled(not stuck)
        self._show()

    def _show(self) -> None:
        file, table = self._tables[self.chooser.currentIndex()]
        preview = None if isinstance(table, str) else table
        question = preview.questions[0] if preview and preview.questions else None
        trouble = table if isinstance(table, str) else table.problem or (question.text if question else "")
        warnings = list(preview.warnings) if preview else []
        if len(warnings) > MOST_WARNINGS:
            warnings[MOST_WARNINGS:] = [
                f"… and {len(warnings) - MOST_WARNINGS} more, kept under Data ▸ Imports."
            ]
        on, off = enabled_by(preview) if preview and preview.span else ([], [])
        enables = (f"These columns enable: {'; '.join(on)}." if on else "") + (
            f"\nWill abstain: {'; '.join(off)}." if off else ""
        )
        for label, text in (
            (self.trouble, trouble),
            (self.warnings, "\n".join(warnings)),
            (self.notes, " ".join(preview.notes) if preview else ""),
            (self.enables, enables),
        ):
            label.setText(without_options(text))
            label.setVisible(bool(text))
        among = (
            f"Table {self.chooser.currentIndex() + 1} of {len(self._tables)}: "
            if len(self._tables) > 1
            else ""
        )
        self.summary.setText(among + _summary(preview) if preview else "This file cannot be read")
        # A choice that makes the file unreadable must stay in reach, to be taken back.
        if preview:
            self._last_read[file] = preview
        self.choices.show_guesses(preview or self._last_read.get(file), self.options[file])
        self._show_answers(question, self.options[file])
        self._show_rows(preview)

    def _show_answers(self, question: Question | None, options: ImportOptions) -> None:
        while item := self._answers.takeAt(0):
            if widget := item.widget():
                widget.hide()
                widget.deleteLater()
        if question:
            for answer, words in question.choices.items():
                chosen = question.answered(options, answer)
                choice = button(literal(words), partial(self._choose, chosen))
                self._answers.addWidget(choice)
                # Otherwise it would appear a moment after its question.
                choice.show()
            self._answers.addStretch(1)

    def _show_rows(self, preview: Preview | None) -> None:
        shown = self.tabs.currentIndex()
        while self.tabs.count():
            self.tabs.widget(0).deleteLater()  # type: ignore[union-attr]
            self.tabs.removeTab(0)
        rows, aside = (preview.rows, preview.set_aside) if preview else ((), ())
        rows, metrics = [_in_words(each) for each in rows], self.fontMetrics()

        kept = {Kept(each.column, each.role).key: each for each in preview.roles} if preview else {}

        def field(name: str) -> TableField:
            title = f"{kept[name].column} ({kept[name].role})" if name in kept else title_of(name)
            numeric = kept[name].role is Role.NUMBER if name in kept else name in NUMERIC
            widest = max(metrics.horizontalAdvance(text) for text in (title, *(each[name] for each in rows)))
            return TableField(title, min(round(widest * 100 / theme.px(100)) + 16, 220), numeric)

        self.rows = Table("Rows as they will be stored", [field(name) for name in rows[0]] if rows else [])
        self.rows.empty_text = "No rows can be read yet."
        self.rows.show_rows(len(rows), lambda place: list(rows[place].values()))
        self.tabs.addTab(
            self.rows,
            "The first reports" if preview and preview.reports else "The first rows, as they will be stored",
        )
        if preview and preview.values:
            self.values = StatusValues(
                preview.values, self.options[self._tables[self.chooser.currentIndex()][0]]
            )
            self.values.changed.connect(self._choose)
            self.tabs.addTab(self.values, f"Status values ({len(preview.values)})")
        if preview and aside:
            self.set_aside = Table("Rows set aside", [TableField("Line", 70, True), TableField("Reason")])
            self.set_aside.show_rows(
                len(aside), lambda place: (f"{aside[place][0]:,}", without_options(aside[place][1]))
            )
            self.tabs.addTab(self.set_aside, f"Set aside ({preview.set_aside_count:,})")
        self.tabs.setCurrentIndex(shown)
        self.save.setEnabled(bool(preview and preview.ready))

    def _save_layout(self) -> None:
        preview = self._tables[self.chooser.currentIndex()][1]
        assert not isinstance(preview, str)

        def save(path: Path) -> None:
            self.summary.setText(save_own_layout(preview.layout, path))

        choose_destination(self, "Save the layout", "Layouts (*.toml)", "My layout.toml", save)

    def _choose(self, options: ImportOptions) -> None:
        """A choice holds for every file of the same layout. A card's name holds for this file only."""
        chosen_file, chosen = self._tables[self.chooser.currentIndex()]
        self.options[chosen_file] = options
        for file, table in self._tables:
            if not isinstance(table, str) and not isinstance(chosen, str) and table.columns == chosen.columns:
                self.options[file] = (
                    options if file == chosen_file else replace(options, card=self.options[file].card)
                )
        self._read()


def _in_words(row: Mapping[str, str]) -> dict[str, str]:
    return {name: YES_OR_NO[name].get(text, "") if name in YES_OR_NO else text for name, text in row.items()}


def _summary(preview: Preview) -> str:
    if preview.reports:
        return f"{counted(preview.row_count, 'report')} on stored payments. No transaction will be added"
    text = f"{counted(preview.row_count, 'transaction')} on {counted(preview.card_count, 'card')}"
    if preview.span:
        text += f", from {date_words(preview.span[0])} to {date_words(preview.span[1])}"
    return text + (f"; {preview.set_aside_count:,} set aside" if preview.set_aside_count else "")
