"""Finding a field whose column has no known name: by part of its name, or by what only its cells could be."""

from collections.abc import Callable, Mapping

import polars as pl

from fraudlab.domain.card_numbers import full_number, passes_luhn
from fraudlab.importing.guessing.headers import is_secret, meanings
from fraudlab.importing.readers.cells import Sheet
from fraudlab.importing.values import times
from fraudlab.importing.values.amounts import is_amount
from fraudlab.importing.values.attributes import yes_or_no
from fraudlab.importing.values.money import AMOUNT_FIELDS
from fraudlab.importing.words import section, words

Test = Callable[[pl.Series], bool]


def mostly(test: Callable[[str], object], share: float = 0.5) -> Test:
    def check(cells: pl.Series) -> bool:
        texts = cells.cast(pl.String).head(200)
        return sum(bool(test(text)) for text in texts) >= share * len(texts)

    return check


def has_moment(table: Sheet, found: Mapping[str, str]) -> bool:
    """Whether the time column holds dates too."""
    return bool(found.get("time")) and times.describe(table.sample[found["time"]]) != "clock"


def guess_by_contents(table: Sheet, found: dict[str, str], warnings: list[str]) -> None:
    """Adds to `found`, but only where one column alone fits."""
    before = set(found)

    def fitting(fits: Test, *name: str) -> list[str]:
        """`name` holds words of which a column's name must have one."""
        free = (column for column in table.columns if column not in found.values() and not _is_other(column))
        named = (column for column in free if not name or set(name) & set(words(column)))
        return [column for column in named if len(cells := table.sample[column].drop_nulls()) and fits(cells)]

    def settle(field: str, columns: list[str]) -> None:
        if len(columns) == 1:
            found.setdefault(field, columns[0])

    if not (found.get("date") or found.get("year") or has_moment(table, found)):
        settle("date", fitting(_are_spelled_dates)[: None if table.headed else 1])
    if not found.keys() & AMOUNT_FIELDS:
        settle("amount", fitting(mostly(is_amount, 0.9), "amount", "amt"))
        settle(
            "amount", fitting(lambda cells: mostly(is_amount, 0.9)(cells) and mostly(_has_cents, 0.3)(cells))
        )
    if "card" not in found:
        settle("card", fitting(mostly(_is_card_number, 0.9)))
        settle(
            "card",
            fitting(mostly(lambda text: len(text) > 3 and any(map(str.isdigit, text))), "card", "cc", "pan"),
        )
    if "fraud" not in found:
        settle(
            "fraud", fitting(mostly(lambda text: yes_or_no(text, "fraud", "genuine") is not None, 1), "fraud")
        )
    if not table.headed:
        settle(
            "time",
            fitting(
                lambda cells: mostly(lambda text: ":" in text)(cells) and times.describe(cells) == "clock"
            ),
        )
        wordy = fitting(mostly(lambda text: sum(map(str.isalpha, text)) > 3))
        settle("merchant", sorted(wordy, key=lambda column: -table.sample[column].n_unique())[:1])
    if guessed := [f'{field} from "{found[field]}"' for field in found if field not in before]:
        warnings.append(f"Guessed by their contents: {', '.join(guessed)}. You can choose others (--map).")


def _is_other(column: str) -> bool:
    """Whether the name is of something that only looks like a transaction's date, amount, card or label."""
    unrelated = section("values")["unrelated"].keys() & set(words(column))
    return bool(unrelated or is_secret(column) or meanings(column).keys() & {"latitude", "longitude"})


def _are_spelled_dates(cells: pl.Series) -> bool:
    return not mostly(is_amount)(cells) and times.describe(cells) in ("date", "time")


def _has_cents(text: str) -> bool:
    return any(mark in text[-6:] for mark in ".,") and len(text.rstrip("0123456789")) >= len(text) - 2


def _is_card_number(text: str) -> bool:
    digits = full_number(text)
    return (digits is not None and passes_luhn(digits)) or ("****" in text and text[-4:].isdigit())
