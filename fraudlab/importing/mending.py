"""Rows that do not follow their table's columns: shifted cells, second lines, headings and dates left out."""

import re
from collections.abc import Mapping
from functools import reduce
from operator import and_

import polars as pl

from fraudlab.domain.words import counted
from fraudlab.importing.guessing.headers import meanings
from fraudlab.importing.options import Guesses
from fraudlab.importing.readers.cells import FAULT, LINE, Sheet, choose
from fraudlab.importing.values.cards import stated_card
from fraudlab.importing.values.money import AMOUNT_FIELDS
from fraudlab.importing.words import has_stem, holds_phrase, means

REPAIRED = "#repaired"
"""A column that marks the rows whose cells were moved."""
_CLOCK = r"\d[:h]\d\d"
_SHORT_WORD = 3
_MOST_LOOSE_ROWS = 100_000
"""A file with more rows that have no date is no statement for people to read."""


def with_cells_in_place(frame: pl.DataFrame, mapping: Mapping[str, str], warnings: list[str]) -> pl.DataFrame:
    """Where a row has its date and time in one cell, and the table in two, its later cells stand too far left."""
    date, time = mapping.get("date"), mapping.get("time")
    if not date or not time or frame.columns.index(time) != frame.columns.index(date) + 1:
        return frame
    later = frame.columns[frame.columns.index(time) :]
    if len(later) < 2 or any(frame[column].dtype != pl.String for column in (date, *later)):
        return frame
    clocks = frame[time].str.contains(_CLOCK)
    shifted = (frame[later[-1]].is_null() & frame[date].str.contains(_CLOCK) & ~clocks).fill_null(False)
    # Times of day that are written without a colon are no sign of a shift.
    if not (shifted.any() and clocks.any()):
        return frame
    warnings.append(
        f"The date and time share a cell in {counted(int(shifted.sum()), 'row')}, first at line "
        f"{frame[LINE].filter(shifted)[0]:,}. Their other cells were moved one column to the right."
    )
    return frame.with_columns(
        choose(shifted, frame[left] if left else None, frame[column]).alias(column)
        for left, column in (*zip([None, *later], later, strict=False), (None, FAULT))
    ).with_columns(shifted.alias(REPAIRED))


def copies_of_sound_rows(repaired: pl.Series, keys: pl.DataFrame) -> pl.Series:
    """Which repaired rows have the card, time and amount of a row that needed no repair."""
    rows = keys.select(key=pl.struct(pl.all()))
    return repaired & rows["key"].is_in(rows["key"].filter(~repaired).implode())


class LooseRows:
    """The rows that have no date or no amount. Each may say something about the payments above or below it."""

    def __init__(self, frame: pl.DataFrame, mapping: Mapping[str, str], dated: pl.Series) -> None:
        self._frame, self._mapping, self._dated = frame, mapping, dated
        money = [mapping[field] for field in AMOUNT_FIELDS if field in mapping]
        loose = ~dated | reduce(and_, (frame[column].is_null() for column in money))
        loose &= loose.sum() <= _MOST_LOOSE_ROWS
        # A column at a time, since polars would first copy the whole table to line up its chunks.
        cells = [each.filter(loose) for each in frame if each.name not in (LINE, FAULT, REPAIRED)]
        rows = pl.DataFrame(cells).cast(pl.String).iter_rows(named=True)
        self._rows = {
            at: {c: cell for c, cell in row.items() if cell}
            for at, row in zip(loose.arg_true(), rows, strict=True)
        }
        self.used: list[int] = []
        """The positions of those that became part of a payment."""

    def apply(self, cells: dict[str, pl.Series], table: Sheet, guesses: Guesses) -> None:
        """Adds second lines to their merchants, and what headings say to the rows under them."""
        if "merchant" in cells:
            self._join_second_lines(cells, guesses)
        used = set(self.used)
        headings = {
            at: list(row.values()) for at, row in self._rows.items() if not (at in used or self._dated[at])
        }
        if "card" not in cells and not guesses.options.card and "card" not in guesses.options.mapping:
            cards = {at: card for at, row in headings.items() if (card := _card_in_heading(row))}
            if cards:
                above = stated_card(table.preamble) or table.card
                cells["card"] = self._spread(cards, above, "heading")
                guesses.notes.append(
                    "The cards are named in headings between the rows (--card names one for all)."
                )
        titles = {
            at: row[0] for at, row in headings.items() if len(row) == 1 and not re.search(r"\d", row[0])
        }
        first = table.preamble[-1][0] if table.preamble and sum(map(bool, table.preamble[-1])) == 1 else ""
        if titles and "status" not in cells and any(map(_is_pending, [first, *titles.values()])):
            states = {at: "pending" if _is_pending(title) else "" for at, title in titles.items()}
            cells["status"] = self._spread(states, "pending" if _is_pending(first) else "", "heading")
        if titles and "direction" not in cells and "direction" not in guesses.options.mapping:
            sides = {at: _side(title) for at, title in titles.items()}
            if "credit" in (_side(first), *sides.values()):
                cells["direction"] = self._spread(sides, _side(first), "heading")

    def with_days_carried_down(
        self, time: pl.Series, cells: Mapping[str, pl.Series], guesses: Guesses
    ) -> pl.Series:
        """Statements for reading give the date on the first row of each day only."""
        dates, merchant = (
            {self._mapping.get(f) for f in ("date", "time", "posted")},
            self._mapping.get("merchant"),
        )
        undated = [
            at
            for at, row in self._rows.items()
            if at and merchant in row and self._has_amount(row) and not dates & row.keys()
            if not holds_phrase(row[merchant], "total", "period_total", "opening", "closing", "pending")
        ]
        days = time.drop_nulls()
        if not undated or "year" in cells or days.n_unique() < len(days) or days.is_empty():
            return time
        if not (days.is_sorted() or days.is_sorted(descending=True)) or (
            len(undated) < 2 and "balance" not in cells
        ):
            return time
        carried = time.clone().scatter(undated, time.forward_fill().gather(undated))
        if count := carried.count() - time.count():
            guesses.warnings.append(
                f"The date is left out in {counted(count, 'row')}, and was taken from the row above."
            )
        return carried

    def _has_amount(self, row: Mapping[str, str]) -> bool:
        return any(self._mapping.get(field) in row for field in AMOUNT_FIELDS)

    def _join_second_lines(self, cells: dict[str, pl.Series], guesses: Guesses) -> None:
        merchant, first_column = self._mapping.get("merchant", ""), self._frame.columns[2]
        owners: dict[int, int] = {}
        for at in self._rows:
            owner = owners.get(at - 1, at - 1)
            if at and self._goes_on(at, owner):
                owners[at] = owner
        # Under the first column, or with the date again, a line could be a title or a payment of nothing.
        doubtful = {at for at in owners if first_column in self._rows[at] or self._dated[at]}
        if len({owners[at] for at in doubtful}) < max(2, (self._frame.height - len(self._rows)) / 3):
            owners = {at: owner for at, owner in owners.items() if at not in doubtful}
        texts: dict[int, list[str]] = {}
        for at, owner in owners.items():
            texts.setdefault(owner, []).append(
                self._rows[at].get(merchant) or " ".join(self._rows[at].values())
            )
        if not texts:
            return
        joined = [" ".join(filter(None, [cells["merchant"][owner], *more])) for owner, more in texts.items()]
        cells["merchant"] = cells["merchant"].clone().scatter(list(texts), joined)
        self.used = list(owners)
        guesses.notes.append(f"The description goes on in the lines under {counted(len(texts), 'payment')}.")

    def _goes_on(self, at: int, owner: int) -> bool:
        """Whether a row is more of the description of the payment above it."""
        row, lines = self._rows[at], self._frame[LINE]
        if not row or self._has_amount(row) or lines[at] - lines[at - 1] > 1:
            return False
        if owner in self._rows and not self._has_amount(self._rows[owner]):
            return False
        merchant = self._mapping.get("merchant", "")
        own = {column for column, cell in row.items() if cell != self._frame[column][owner]}
        text = row.get(merchant) or " ".join(row.values())
        if len(row) > 1 and (own & set(self._mapping.values()) - {merchant} or merchant not in own):
            return False
        heading = self._frame.columns[2] in own and (
            _card_in_heading([text]) or _side(text) or re.match(r"\W*\d", text)
        )
        return not (heading or holds_phrase(text, "period_total") or means(text, "total"))

    def _spread(self, said: Mapping[int, str], above: str | None, name: str) -> pl.Series:
        """For each row, what the last heading above it said."""
        column = pl.repeat(None, self._frame.height, dtype=pl.String, eager=True)
        column = column.scatter(list(said), list(said.values())).forward_fill().fill_null(above or "")
        return column.replace("", None).alias(name)


def _card_in_heading(row: list[str]) -> str | None:
    """A line of totals may name its card too, but stands under its rows."""
    total = any(holds_phrase(cell, "total", "period_total") for cell in row)
    return None if total or len(row) > 4 else stated_card([row], strict=True)


def _is_pending(title: str) -> bool:
    return holds_phrase(title, "pending")


def _side(title: str) -> str:
    """Whether a title such as "Payments and other credits" is of money back or of money out."""
    if len(title) <= _SHORT_WORD or (has_stem(title, "card") and not holds_phrase(title, "credits")):
        return ""
    if holds_phrase(title, "credits") or "credit" in meanings(title):
        return "credit"
    return "debit" if "debit" in meanings(title) or holds_phrase(title, "money_out") else ""
