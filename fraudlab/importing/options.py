"""What goes into an import and what comes back, as plain data. Nothing here loads polars."""

import re
import shlex
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Any, NamedTuple

from fraudlab.domain.errors import FileError
from fraudlab.domain.fields import IMPORTED, Kept, Role
from fraudlab.importing.meanings import Meaning

if TYPE_CHECKING:
    from fraudlab.importing.layouts import Layout

FIELDS = tuple(
    dict.fromkeys(("id", "card", "time", "date", *IMPORTED, "billing_address", "shipping_address"))
)
EXTRA_FIELDS = {
    "debit": "money out, where a file has two amount columns",
    "credit": "money in, where a file has two amount columns",
    "direction": "marks each amount as debit or credit",
    "balance": "the running balance, which the amounts are checked against",
    "posted": "the date of rows that have no date of purchase",
    "description": "names the merchant of rows that have none",
    "account": "names the card of rows that have none",
    "status": "says how far each payment got, such as pending, declined, settled or charged back",
    "kind": "says what each row is, such as a sale, a capture, a refund or a chargeback",
    "order": "the order's reference, which ties its items together and serves as the id where there is none",
    "parent": "the id of the earlier row that this one captures, reverses or disputes",
    "item": "shows that the rows are the items of orders",
    "quantity": "multiplies the amount, where that is the price of one item",
    "customer": "stands in for the card of rows that have none",
    "email": "stands in for the card of rows that have no card and no customer",
    "zone": "the time zone of each row",
    "yearless": "a date and time without its year, as MMDDhhmmss",
    "booked": "when a chargeback came, where that is the status of the payment's own row",
    "dispute": "the dispute's own reference",
    "dispute_status": "says that there is a dispute, and whether it was won or lost",
    "dispute_amount": "the amount in dispute",
    "reason_code": "the card scheme's code for the dispute's reason",
    "owner": "whose card it is, where the card column alone does not tell cards apart",
    "corrects": "the id of an earlier payment that the row replaces or deletes",
    "correction": 'says "delete" where the row only takes that payment back',
    "year": "part of a date that is spread over columns",
    "month": "part of a date that is spread over columns",
    "day": "part of a date that is spread over columns",
    "hour": "part of a time that is spread over columns",
    "minute": "part of a time that is spread over columns",
    "errors": "names failed checks, such as a bad PIN",
    "code_on_card": "the card's security code: compared, never stored",
    "code_entered": "the security code that was given: compared, never stored",
}
"""Fields that only help to work out the others."""
_RIVALS = {"amount": ("debit", "credit"), "debit": ("amount",), "credit": ("amount",)}
CHOSEN_ROLES = tuple(role.value for role in Role if role is not Role.FIELD)
ANSWERS = {
    "date_order": ("dmy", "mdy", "ymd"),
    "decimal": ("point", "comma"),
    "spending": ("positive", "negative"),
    "unit": ("major", "minor"),
    "side": ("cardholder", "seller"),
    "holders": ("one", "many"),
}
"""The options that have a few fixed answers."""
DECIMAL_MARKS = {"point": "point", "comma": "comma", ".": "point", ",": "comma"}
"""The ways in which a user may name a decimal mark."""


@dataclass(frozen=True)
class ImportOptions:
    """What the user has settled. Whatever is None is worked out from the file."""

    mapping: Mapping[str, str] = field(default_factory=dict)
    """Field to column. An empty column name leaves the field out."""
    date_order: str | None = None
    """dmy, mdy or ymd"""
    decimal: str | None = None
    """point or comma"""
    spending: str | None = None
    """positive or negative"""
    card: str | None = None
    """The card of rows that name none."""
    encoding: str | None = None
    sheet: str | None = None
    remember: bool = False
    """Also keep and recall these choices outside the workspace, for the same layout in any other."""
    roles: Mapping[str, str] = field(default_factory=dict)
    """Column to link, trait, number, detail or drop."""
    reports: bool | None = None
    """Whether the file labels stored payments and adds none."""
    unit: str | None = None
    """major or minor"""
    side: str | None = None
    """cardholder or seller"""
    zone: str | None = None
    """The time zone of a file that names none."""
    layout: str | None = None
    """A layout's name or file, or "none"."""
    meanings: Mapping[str, str] = field(default_factory=dict)
    """A value of a status column, alone or as COLUMN:VALUE, to its meaning."""
    holders: str | None = None
    """Whether a file with no card column is of "one" holder or of "many"."""
    year: int | str | None = None
    """The year in which dates that have none begin."""


class StatusValue(NamedTuple):
    """One value of a status or type column, and how it was read."""

    field: str
    column: str
    value: str
    rows: int
    meaning: Meaning


class ColumnRole(NamedTuple):
    """What became of one of a file's columns."""

    column: str
    role: Role
    note: str = ""
    """The field that it fills, or else what a person should know of its role."""


@dataclass(frozen=True)
class Question:
    """Something that the file does not settle."""

    option: str
    """The field of `ImportOptions` that takes the answer."""
    text: str
    choices: Mapping[str, str]
    """Each answer, and its words for people. For `card`, any other name will do as well."""
    mappings: Mapping[str, Mapping[str, str]] = field(default_factory=dict)
    """For a question about columns: what each answer maps."""

    @classmethod
    def of_columns(cls, text: str, readings: Sequence[tuple[Mapping[str, str], str]]) -> "Question":
        """Each reading is a mapping, and its words for people."""
        choices = {cls.flags(mapping): words for mapping, words in readings}
        return cls("mapping", text, choices, {cls.flags(mapping): mapping for mapping, _ in readings})

    @staticmethod
    def flags(mapping: Mapping[str, str]) -> str:
        """As it is typed in a shell."""
        return " ".join(f"--map {_quoted(f'{name}={column}')}" for name, column in mapping.items())

    def answered(self, options: ImportOptions, answer: str) -> ImportOptions:
        value: Any = merged_mapping(options.mapping, self.mappings[answer]) if self.mappings else answer
        return replace(options, **{self.option: value})

    def for_command_line(self) -> str:
        flag = "--" + self.option.replace("_", "-")
        answers = (
            f'{flag} "{answer}"' if self.option == "card" else f"{flag} {answer}" for answer in self.choices
        )
        return f"{self.text} Choose with {' or '.join(self.mappings or answers)}."


def _quoted(text: str) -> str:
    """Double quotes work in every shell, unless the text has something that a shell expands within them."""
    return f'"{text}"' if not re.search(r'["$`\\!]', text) else shlex.quote(text)


def merged_mapping(earlier: Mapping[str, str], later: Mapping[str, str]) -> dict[str, str]:
    """A later choice also undoes the earlier ones that would contradict it."""
    chosen = {name for name, column in later.items() if column}
    undone = {rival for name in chosen for rival in _RIVALS.get(name, ())}
    kept = {n: c for n, c in earlier.items() if n not in undone and not (c and c in later.values())}
    return kept | dict(later)


class OpenQuestionError(FileError):
    """An import cannot go on without an answer."""

    def __init__(self, file: str, question: Question) -> None:
        super().__init__(file, question)
        self.file, self.question = file, question

    def __str__(self) -> str:
        return f"{self.file}: {self.question.for_command_line()} Nothing was imported."


@dataclass
class Guesses:
    """What reading one table has found out. A reader that has to ask goes on with its first choice."""

    options: ImportOptions = field(default_factory=ImportOptions)
    remembered: ImportOptions = field(default_factory=ImportOptions)
    """How this layout was read before. It only settles what the file leaves open."""
    settled: dict[str, str] = field(default_factory=dict)
    """The date order, decimal mark and so on that were used, by option."""
    warnings: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    """What is worth knowing and is no cause for doubt, such as that the rows add up."""
    questions: list[Question] = field(default_factory=list)
    stored_columns: Sequence[Kept] = ()
    """The workspace's kept columns. A column of the same name keeps its role."""

    layout: "Layout | None" = None
    values: list[StatusValue] = field(default_factory=list)

    @property
    def seller(self) -> bool:
        """Whether the money that comes in is the card payments."""
        return self.settled.get("side") == "seller"

    def ask(self, question: Question) -> str:
        answer: str | None = getattr(self.remembered, question.option)
        if answer is not None and answer in question.choices:
            source = (
                "the layout says"
                if self.layout and getattr(self.layout, question.option, None)
                else "before for this layout"
            )
            self.warnings.append(f"{question.text} Read as {source}: {question.choices[answer]}.")
            return answer
        self.questions.append(question)
        return next(iter(question.choices))
