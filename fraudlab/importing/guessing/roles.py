"""The role of a column that is no field, guessed from its name and its cells."""

from dataclasses import dataclass, replace
from functools import cached_property

import polars as pl

from fraudlab.domain.fields import Kept, Role
from fraudlab.domain.identities import IDENTITY
from fraudlab.importing.readers.cells import convert
from fraudlab.importing.role_words import is_listed, mentions
from fraudlab.importing.values.labels import label_of
from fraudlab.importing.values.quantities import read_ages, read_numbers

FEW_VALUES = 40
"""A column with no more different values than this is a trait, whatever they are."""
MANY_VALUES = 500
"""Readable names that repeat, such as towns or departments, are a trait up to this many."""
_SAMPLED = 20_000
_ENOUGH_ROWS = 50
"""In fewer rows, how often the values repeat says nothing."""
_NEARLY_ALL = 0.98
_FREE_TEXT_WORDS = 4


@dataclass(frozen=True)
class Context:
    """The fields of the same rows, against which a column is judged."""

    time: pl.Series
    card: pl.Series
    fraud: pl.Series | None
    date_order: str


def guess_role(cells: pl.Series, context: Context) -> tuple[Kept, str]:
    """How to keep the column, and the reason where its role alone does not tell it."""
    column, name = _Column(cells, context), cells.name
    kept = Kept(name, Role.DETAIL)
    if column.identifies_people:
        return replace(kept, role=Role.LINK, identifying=True), ""
    personal = is_listed(name, "roles.personal_alone") or mentions(name, "roles.personal")
    if column.holds_sexes or (personal and not mentions(name, "roles.serial")):
        return replace(kept, personal=True), ""
    hindsight = mentions(name, "roles.hindsight") and not mentions(name, "roles.foresight")
    if hindsight or column.gives_label_away:
        return kept, "it may give the label away"
    if column.texts.is_empty() or mentions(name, "roles.detail"):
        return kept, ""
    if (ages := column.ages) is not None:
        earlier = (ages >= 0).mean() >= _NEARLY_ALL and (ages > 1).mean() > 1 - _NEARLY_ALL  # type: ignore[operator]
        return (replace(kept, role=Role.NUMBER, dated=True), "") if earlier else (kept, "")
    if column.follows_time:
        return kept, "it counts time or rows"
    role = _role_by_name(column)
    doubt = "if it is the fraud label, map it as that" if role is None and column.may_be_labels else ""
    return replace(kept, role=role or _role_by_cells(column)), doubt


class _Column:
    def __init__(self, cells: pl.Series, context: Context) -> None:
        self.name, self.context = cells.name, context
        # A run of rows keeps the repeats that a scattered sample would lose.
        self.at = cells.is_not_null().arg_true().head(_SAMPLED)
        self.cells = cells
        self.texts = cells.gather(self.at).cast(pl.String)
        self.distinct = self.texts.n_unique()

    def share(self, pattern: str) -> float:
        return int(self.texts.str.contains(pattern).sum()) / max(len(self.texts), 1)

    @property
    def repeats(self) -> bool:
        """Whether the values come again, or there are too few rows to tell."""
        return len(self.texts) < _ENOUGH_ROWS or self.distinct < 0.995 * len(self.texts)

    @property
    def has_few_values(self) -> bool:
        return self.distinct <= FEW_VALUES and self.distinct * 2 <= max(len(self.texts), _ENOUGH_ROWS // 5)

    @property
    def are_common(self) -> bool:
        """Whether the values are not many, and each comes often."""
        return self.distinct <= MANY_VALUES and self.distinct * 5 <= len(self.texts)

    @cached_property
    def numbers(self) -> pl.Series | None:
        """The cells as numbers, if they are numbers."""
        if self.share(r"^0\d") > 0 or self.share(r"\d") < 0.5:
            return None
        numbers = read_numbers(self.texts)
        return numbers if numbers.count() >= _NEARLY_ALL * len(numbers) else None

    @property
    def fractional(self) -> bool:
        return self.numbers is not None and bool((self.numbers != self.numbers.round()).any())

    @cached_property
    def ages(self) -> pl.Series | None:
        """For a column of dates, how many days before its payment each one is."""
        if self.share(r"\d[./\- ]\w+[./\- ]\d|^(?:19|20)\d\d[01]\d[0-3]\d$") < _NEARLY_ALL:
            return None
        ages = read_ages(
            self.texts.head(2000), self.context.time.gather(self.at[:2000]), self.context.date_order
        )
        return ages.drop_nulls() if ages.count() >= 0.9 * len(ages) else None

    @property
    def identifies_people(self) -> bool:
        if self.share(IDENTITY) > 0.5 and not mentions(self.name, "roles.trait"):
            return True
        if not mentions(self.name, "roles.identifying") or self.fractional or self.ages is not None:
            return self.share(r"@\w") > 0.5
        # An address's country, an e-mail's domain or the result of checking a phone number names nobody.
        about_one = mentions(self.name, "roles.trait", "roles.number") and self.share(r"@|\d{7}") < 0.5
        return not about_one and (self.texts.is_empty() or self.share(r"[\d@].{3}|.{3}[\d@]|\w \w") > 0.3)

    @property
    def holds_sexes(self) -> bool:
        if not 1 < self.distinct <= 4:
            return False
        found = set(self.texts.unique().str.to_lowercase())
        return any(pair <= found for pair in _SEXES)

    @property
    def may_be_labels(self) -> bool:
        """In a file with no labels: yes or no, and mostly no."""
        if self.context.fraud is not None or self.distinct != 2 or len(self.texts) < _ENOUGH_ROWS:
            return False
        labels = convert(self.texts, label_of, pl.Int8)
        return not labels.has_nulls() and labels.sum() * 4 < len(labels)

    @property
    def gives_label_away(self) -> bool:
        """Whether it is filled, or differs from its usual value, on the frauds and hardly anywhere else."""
        fraud = self.context.fraud
        if fraud is None or (frauds := int((fraud == 1).sum())) < 10 or frauds * 2 > len(fraud):
            return False
        is_fraud = (fraud == 1).fill_null(False)
        usual = self.cells.filter(~is_fraud).head(_SAMPLED).mode()[0]
        unusual = self.cells.ne_missing(usual)
        both = int((unusual & is_fraud).sum())
        return both >= _NEARLY_ALL * int(unusual.sum()) and both >= 0.9 * frauds

    @property
    def follows_time(self) -> bool:
        """Whether it only rises with the time or with the row, as a counter or another form of the time does."""
        if self.numbers is None or len(self.texts) < _ENOUGH_ROWS:
            return False
        step = max(self.cells.count() // _SAMPLED, 1)
        at = self.cells.is_not_null().arg_true().gather_every(step)
        numbers = read_numbers(self.cells.gather(at).cast(pl.String))
        by_time = pl.DataFrame({"time": self.context.time.gather(at), "number": numbers}).sort(
            "time", "number"
        )
        rising = by_time["number"].drop_nulls().is_sorted() and by_time["time"].n_unique() > 1
        return numbers.n_unique() > 2 and (rising or bool((numbers.diff() == step).all()))


_SEXES = (
    *({"m", "f"}, {"male", "female"}, {"masculino", "feminino"}, {"masculino", "femenino"}),
    *({"hombre", "mujer"}, {"homme", "femme"}, {"männlich", "weiblich"}, {"uomo", "donna"}),
)


def _role_by_name(column: _Column) -> Role | None:
    """A name counts only where the cells agree with it."""
    name = column.name
    if column.numbers is not None and (column.fractional or mentions(name, "roles.number")):
        return Role.NUMBER
    if mentions(name, "roles.trait") and not (mentions(name, "roles.link") and name.lower().endswith("id")):
        return Role.TRAIT if column.repeats else None
    if mentions(name, "roles.link"):
        return (
            Role.TRAIT
            if column.distinct <= 2 and column.share(r"^(?i:[01yn]|true|false|yes|no)$") == 1
            else Role.LINK
        )
    if mentions(name, "roles.serial"):
        if len(column.texts) < _ENOUGH_ROWS:
            return Role.TRAIT if column.share(r"^.{1,4}$") == 1 else Role.DETAIL
        coded = mentions(name, "roles.code") and column.are_common
        return Role.TRAIT if column.has_few_values or coded else Role.LINK if column.repeats else Role.DETAIL
    return None


def _role_by_cells(column: _Column) -> Role:
    if column.numbers is not None:
        if column.distinct <= 2:
            return Role.TRAIT
        if not _are_labels_not_sizes(column.numbers.drop_nulls()):
            return Role.NUMBER
    sentences = column.share(rf"^(?:\S+\s+){{{_FREE_TEXT_WORDS - 1}}}\S") > 0.3
    if column.has_few_values and not (sentences and len(column.texts) < _ENOUGH_ROWS):
        return Role.TRAIT
    if sentences or not column.repeats:
        return Role.DETAIL
    if column.share(r"^\S*\d\S*$") > 0.8:
        return Role.LINK
    return Role.TRAIT if column.are_common else Role.DETAIL


def _are_labels_not_sizes(numbers: pl.Series) -> bool:
    """Whole numbers that name things are long and lie evenly in their range. Sizes crowd at its low end."""
    distinct = numbers.unique().sort()
    low, middle, high = (distinct[int(share * (len(distinct) - 1))] for share in (0.05, 0.5, 0.95))
    if distinct[0] < 0 or middle < 1000 or (numbers % 10 == 0).mean() > 0.5:  # type: ignore[operator]
        return False
    return bool(low >= 10_000 and high < 2 * low) or (middle - low > 0.35 * (high - low) and high >= 10_000)
