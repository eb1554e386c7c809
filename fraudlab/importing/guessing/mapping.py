"""Which column holds which field: by the user's word, then by the column's name, checked against its cells."""

import re
from collections.abc import Callable, Mapping

import polars as pl

from fraudlab.domain.errors import FileError
from fraudlab.importing.guessing.contents import guess_by_contents, has_moment, mostly
from fraudlab.importing.guessing.headers import is_secret, meanings
from fraudlab.importing.guessing.outcomes import guess_outcomes
from fraudlab.importing.guessing.signs import direction_of
from fraudlab.importing.options import EXTRA_FIELDS, FIELDS
from fraudlab.importing.readers.cells import Sheet
from fraudlab.importing.values import times
from fraudlab.importing.values.amounts import is_amount
from fraudlab.importing.values.attributes import yes_or_no
from fraudlab.importing.values.money import AMOUNT_FIELDS
from fraudlab.importing.words import means, plain, words

_MAY_BE_SECRET = ("authenticated", "code_on_card", "code_entered")
_DATE_PARTS = ("year", "month", "day")
_BY_NAME_ALONE = ("merchant", "category", "city", "country", "billing_address", "shipping_address", "errors")


def map_columns(table: Sheet, given: Mapping[str, str], warnings: list[str]) -> dict[str, str]:
    """Field to column. A field that `given` maps to "" is left out."""
    guess = _Guess(table, {field: _resolve(table, field, column) for field, column in given.items()})
    guess.moment()
    guess.amount()
    guess.card()
    guess.direction()
    guess.rest()
    guess_outcomes(table, guess.found)
    if not only_labels({field: column for field, column in guess.found.items() if column}):
        guess_by_contents(table, guess.found, warnings)
    if not all(guess.found.get(part) for part in _DATE_PARTS) and (
        guess.found.get("date") or has_moment(table, guess.found)
    ):
        guess.found.pop("year", None)
    return {field: guess.found[field] for field in (*FIELDS, *EXTRA_FIELDS) if guess.found.get(field)}


def only_labels(mapping: Mapping[str, str]) -> bool:
    """Whether the file just gives fraud labels for ids."""
    return {"id", "fraud"} <= mapping.keys() and not mapping.keys() & AMOUNT_FIELDS


def what_is_missing(table: Sheet, mapping: Mapping[str, str]) -> str | None:
    """Why the mapping will not do, if it will not."""
    if only_labels(mapping):
        return None
    columns = ", ".join(table.columns[:40]) + (", …" if len(table.columns) > 40 else "")
    if not ("date" in mapping or has_moment(table, mapping) or mapping.keys() >= set(_DATE_PARTS)):
        named = [column for column in table.columns if meanings(column).keys() & {"moment", "posting"}]
        cause = (
            f'"{named[0]}" holds no calendar dates with a year' if named else "no date column was recognised"
        )
        return f"{cause}. Choose one (--map time=COLUMN). The columns are: {columns}."
    if not mapping.keys() & AMOUNT_FIELDS:
        return (
            f"no amount column was recognised. Choose one (--map amount=COLUMN). The columns are: {columns}."
        )
    return None


def _resolve(table: Sheet, field: str, column: str) -> str:
    if field not in FIELDS and field not in EXTRA_FIELDS:
        raise FileError(f'"{field}" is not a field. The fields are: {", ".join(FIELDS)}.')
    if column and column not in table.columns:
        alike = [name for name in table.columns if plain(name) == plain(column)]
        if len(alike) != 1:
            raise FileError(f'it has no column "{column}". The columns are: {", ".join(table.columns[:40])}.')
        column = alike[0]
    if is_secret(column) and field not in _MAY_BE_SECRET:
        raise FileError(
            f'"{column}" holds security codes, which are never stored. Map {field} to another column.'
        )
    return column


class _Guess:
    def __init__(self, table: Sheet, given: dict[str, str]) -> None:
        self.table, self.found = table, given

    def cells(self, column: str) -> pl.Series:
        return self.table.sample[column].drop_nulls()

    def free(self) -> list[str]:
        return [column for column in self.table.columns if column not in self.found.values()]

    def named(self, kind: str) -> list[str]:
        """The free columns with a name of this kind, best first."""
        return sorted(
            (c for c in self.free() if kind in meanings(c)), key=lambda column: meanings(column)[kind]
        )

    def take(self, field: str, *kinds: str, fits: Callable[[pl.Series], object] = lambda cells: True) -> None:
        """A column that is empty so far may fill up further down, so it serves if no other does."""
        if field in self.found:
            return
        named = [column for kind in kinds or (field,) for column in self.named(kind)]
        named = [column for column in named if field in _MAY_BE_SECRET or not is_secret(column)]
        texts = [column for column in named if self.table.sample[column].dtype == pl.String]
        fitting = [column for column in texts if len(self.cells(column)) and fits(self.cells(column))]
        if columns := fitting or [column for column in texts if not len(self.cells(column))]:
            self.found[field] = columns[0]

    def moment(self) -> None:
        found = self.found
        holds = {column: times.describe(self.cells(column)) for column in self.named("moment")}
        if found.get("time") and times.describe(self.cells(found["time"])) != "clock":
            return
        if not any(found.get(field) for field in ("date", *_DATE_PARTS)):
            dated = [column for column, kind in holds.items() if kind in ("date", "time")]
            parted = all(self.named(part) for part in _DATE_PARTS)
            if not dated and not parted:
                dated = [
                    c for c in self.named("posting") if times.describe(self.cells(c)) in ("date", "time")
                ]
            if dated:
                timed = dated[0] if holds.get(dated[0]) == "time" else self._timed_twin(dated, holds)
                field = "time" if timed and "time" not in found else "date"
                found.setdefault(field, timed or dated[0])
        if (
            not found.get("date")
            and all(found.get(part) or self.named(part) for part in _DATE_PARTS)
            and not has_moment(self.table, found)
        ):
            for part in _DATE_PARTS:
                self.take(part)
        if found.get("date") or found.get("year"):
            clocks = [
                c
                for c, kind in holds.items()
                if kind == "clock" and c in self.free() and "day" not in meanings(c)
            ]
            if clocks:
                found.setdefault("time", clocks[0])
            elif not found.get("time"):
                self.take("hour", fits=mostly(lambda text: re.fullmatch(r"\d\d?(:\d\d|\.0)?", text)))
                if found.get("hour"):
                    self.take("minute")

    @staticmethod
    def _timed_twin(dated: list[str], holds: Mapping[str, str | None]) -> str | None:
        """Beside a plain date, a timestamp says more, unless the file has a column for the time of day."""
        if any(kind == "clock" and "day" not in meanings(column) for column, kind in holds.items()):
            return None
        return next((c for c in dated if holds.get(c) == "time" and "created" not in words(c)), None)

    def amount(self) -> None:
        found, numbers = self.found, mostly(is_amount, 0.3)
        if not found.get("debit") and not found.get("credit"):
            both = self.named("debit") and self.named("credit")
            vague = all(plain(column) in ("total", "sum", "value") for column in self.named("amount"))
            if not (both and vague and not self.named("billed")):
                self.take("amount", "billed", "amount", "original", fits=numbers)
            if both and found.get("amount") and not len(self.cells(found["amount"])):
                del found["amount"]
        if not found.get("amount"):
            self.take("debit", fits=numbers)
            if found.get("debit"):
                self.take("credit", fits=numbers)
        kinds = meanings(found.get("amount") or "")
        if "billed" in kinds:
            # A plain "currency" goes with the plain amount, where there is one.
            self.take("currency", "billed_currency", *(() if self.named("amount") else ("currency",)))
        elif "original" in kinds:
            self.take("currency", "original_currency", "currency")
        else:
            self.take(
                "currency",
                "currency",
                "billed_currency",
                fits=lambda cells: times.describe(cells) not in ("date", "time"),
            )

    def card(self) -> None:
        brands = mostly(lambda text: means(text, "brands"), 0.9)
        self.take("card", fits=lambda cells: not brands(cells))
        self.take("card")
        card, owners = self.found.get("card"), self.named("owner")
        if not card or not owners or "owner" in meanings(card):
            return
        # Cards numbered 0, 1, 2 for each user, or known only by their last digits, need their owner too.
        numbered = self.cells(card).cast(pl.String).str.contains(r"^\d$").all()
        shared = self.table.sample.select(card, owners[0]).n_unique() > self.table.sample[card].n_unique()
        if (numbered and (shared or plain(owners[0]) == "user")) or re.search("last|ending", plain(card)):
            self.take("owner")

    def direction(self) -> None:
        card = self.found.get("card")

        def tells_direction(cells: pl.Series) -> bool:
            """A payment type, or a plain type that never changes within a card, says what kind of card it is."""
            if "payment" in words(cells.name):
                return False
            if (
                card
                and plain(cells.name) in ("type", "kind")
                and all(plain(text) in ("credit", "debit") for text in cells.unique())
            ):
                pairs = self.table.sample.select(card, cells.name).n_unique()
                return pairs > self.table.sample[card].n_unique() or pairs == len(cells)
            return direction_of(cells).count() > 0

        if self.found.get("amount"):
            self.take("direction", fits=tells_direction)

    def rest(self) -> None:
        self.take("id")
        self.take("fraud", fits=mostly(lambda text: yes_or_no(text, "fraud", "genuine") is not None))
        self.take("authenticated", fits=mostly(lambda text: yes_or_no(text, "passed", "failed") is not None))
        self.take("available_credit", fits=mostly(is_amount))
        self.take("status", fits=lambda cells: not mostly(str.isdigit)(cells))
        for field in ("latitude", "longitude", *_BY_NAME_ALONE):
            self.take(field)
        if self.named("code_on_card") and self.named("code_entered"):
            self.take("code_on_card")
            self.take("code_entered")
        status = self.found.get("status")
        if (
            status
            and plain(status) in ("state", "info", "estado", "stato")
            and not any(
                means(text, "unsettled", "declined") or plain(text) in ("completed", "umsatzgebucht")
                for text in self.cells(status).unique()
            )
        ):
            del self.found["status"]
