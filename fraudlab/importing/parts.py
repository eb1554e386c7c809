"""What is different about a table that was joined from many files: its cards, its repeats and its line numbers."""

from collections.abc import Sequence

import polars as pl

from fraudlab.domain.card_numbers import scrub
from fraudlab.importing.readers.cells import Part
from fraudlab.importing.values.cards import stated_card

IN_AN_EARLIER_FILE = "an earlier file of the archive has it too"


def part_of(lines: pl.Series, parts: Sequence[Part]) -> pl.Series:
    """For each line of the table, the position of its file."""
    return pl.Series([part.lines_before for part in parts]).search_sorted(lines, "left") - 1


def cards_of(lines: pl.Series, parts: Sequence[Part]) -> pl.Series:
    """Each file that has no card column is one card, as it would be on its own."""
    cards = pl.Series("the files' names", [stated_card(part.preamble) or part.stem for part in parts])
    return cards.gather(part_of(lines, parts))


def repeated(keys: pl.DataFrame, lines: pl.Series, parts: Sequence[Part]) -> pl.Series:
    """Which rows an earlier file has too. Twins within one file are real, and are paired one to one."""
    twin = pl.int_range(pl.len()).over(*keys.columns, "#part")
    rows = keys.with_columns(part_of(lines, parts).alias("#part")).select(*keys.columns, twin.alias("#twin"))
    return ~rows.select(pl.struct(pl.all()).is_first_distinct()).to_series()


def by_own_lines(set_aside: pl.DataFrame, parts: Sequence[Part]) -> pl.DataFrame:
    """Gives each row its line in its own file, and adds that file's name to the reason."""
    at = part_of(set_aside["line"], parts)
    names = pl.Series([scrub(part.name) for part in parts]).gather(at)
    before = pl.Series([part.lines_before for part in parts]).gather(at)
    return pl.DataFrame({"line": set_aside["line"] - before, "reason": set_aside["reason"] + ", in " + names})
