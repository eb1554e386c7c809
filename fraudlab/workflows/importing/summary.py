"""What the user is told of an import, as plain data and in words."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

from fraudlab.domain.fields import Role
from fraudlab.domain.words import counted
from fraudlab.importing.layouts import Layout
from fraudlab.importing.options import ColumnRole
from fraudlab.store.imports import StoredImport
from fraudlab.workflows.advice import advice_to_train

if TYPE_CHECKING:
    from fraudlab.importing.statements import Statement


LISTED_ROWS = 10
_HEADINGS = {
    Role.LINK: "Kept as links",
    Role.TRAIT: "Kept as traits",
    Role.NUMBER: "Kept as numbers",
    Role.DETAIL: "Kept as details",
    Role.DROPPED: "Dropped",
}


@dataclass(frozen=True)
class FileReport:
    stored: StoredImport
    mapping: Mapping[str, str]
    notes: Sequence[str]
    first_set_aside: Sequence[tuple[int, str]]
    layout: Layout
    roles: Sequence[ColumnRole] = ()
    empty: Sequence[str] = ()
    """The fields that have a column, from which nothing could be read."""

    def summary(self) -> Iterator[str]:
        stored = self.stored
        counts = {
            "already stored": stored.repeated,
            "relabelled": stored.relabelled,
            "set aside": stored.set_aside,
        }
        rest = "".join(f", {count:,} {what}" for what, count in counts.items() if count)
        if stored.only_labels:
            yield f"{stored.file}: read as reports, which add no transaction. {_labels_in_words(stored)}"
        else:
            yield f"{stored.file}: {counted(stored.added, 'transaction')} added{rest}."
        yield "  Columns: " + ", ".join(
            (field if field == column else f'{field} = "{column}"')
            + (" (nothing stored)" if field in self.empty else "")
            for field, column in self.mapping.items()
        )
        yield from (f"  {line}" for line in roles_in_words(self.roles))
        yield from (f"  {note}" for note in self.notes)
        yield from (f"  Warning: {warning}" for warning in stored.warnings)
        yield from (f"  Set aside, line {line:,}: {reason}" for line, reason in self.first_set_aside)
        if more := stored.set_aside - len(self.first_set_aside):
            yield f"  … and {more:,} more. `fraudlab set-aside` lists them all."


@dataclass(frozen=True)
class ImportReport:
    files: Sequence[FileReport]
    skipped: Sequence[str]
    """Why each empty file, or each note in an archive, was left out."""
    transactions: int
    """In the workspace now."""
    cards: int
    reason_to_train: str = ""

    @property
    def added(self) -> int:
        return sum(file.stored.added for file in self.files)

    def summary(self) -> list[str]:
        return [
            *(line for file in self.files for line in file.summary()),
            *(f"Warning: left out {reason}" for reason in self.skipped),
            f"The workspace holds {counted(self.transactions, 'transaction')} on {counted(self.cards, 'card')}.",
            *advice_to_train(self.reason_to_train),
        ]


def roles_of(statement: Statement) -> list[ColumnRole]:
    """What becomes of each column that fills no field, so that none is left out in silence."""
    if not statement.reports:
        return statement.roles
    unused = (column for column in statement.columns if column not in statement.mapping.values())
    return [ColumnRole(column, Role.DROPPED) for column in unused]


def roles_in_words(roles: Sequence[ColumnRole]) -> Iterator[str]:
    """A line for each role, which names its columns."""
    for role, heading in _HEADINGS.items():
        named = [
            f'"{each.column}"' + (f" ({each.note})" if each.note else "")
            for each in roles
            if each.role is role
        ]
        if named:
            yield f"{heading}: {', '.join(named)}"


def _labels_in_words(stored: StoredImport) -> str:
    known = stored.repeated - stored.relabelled
    return (
        f"{counted(stored.relabelled, 'payment')} relabelled"
        + (f", {known:,} unchanged" if known else "")
        + (f", {stored.set_aside:,} set aside" if stored.set_aside else "")
        + "."
    )


def first_of_each_kind(statement: Statement) -> list[tuple[int, str]]:
    """A few set-aside rows to show, chosen so that one common reason does not hide the others."""
    rows = statement.set_aside
    if rows.height > LISTED_ROWS:
        kinds = rows["reason"].str.replace(r'^".*"', "")
        rows = rows.sort(~kinds.is_first_distinct(), maintain_order=True).head(LISTED_ROWS).sort("line")
    return rows.rows()
