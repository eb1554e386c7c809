"""Which card each row belongs to."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import polars as pl

from fraudlab.domain.card_names import CardName, card_name
from fraudlab.domain.card_numbers import LONGEST, full_number, is_calendar, passes_luhn
from fraudlab.domain.errors import FileError
from fraudlab.importing.guessing.headers import meanings
from fraudlab.importing.options import Guesses
from fraudlab.importing.readers.cells import Sheet, spread, whole_numbers
from fraudlab.importing.words import has_stem

_EXCEL_DIGITS = 15
_CARDS_OF_A_CUSTOMER = 10
_MASKED_IN_TEXT = r"(?<![\w*•])(?:\d[\d \-]{2,8})?(?:[*xX•]{2,}[ \-]?)+\d{4,5}\b"
_NUMBER_IN_TEXT = _MASKED_IN_TEXT + r"|(?<!\d )\b\d{4}(?:[ \-]?\d{4}){3}\b(?! \d\d\b)"
_CARD_ENDING = r"(?i)\b(?:card|account)\b.{0,20}\bending(?: in| with)?:? ?(\d{4,5})\b"


@dataclass(frozen=True)
class Cards:
    names: list[CardName]
    positions: pl.Series
    """Each row's place in `names`."""
    luhn: pl.Series


def card_cells(
    cells: Mapping[str, pl.Series], paid: pl.Series, table: Sheet, guesses: Guesses
) -> tuple[pl.Series, bool]:
    """Each row's text for its card, and whether that is no more than the file's name.

    `paid` marks the rows that have a date and an amount.
    """
    given = (guesses.options.card or "").strip() or None
    if "card" in cells and cells["card"].count():
        texts = (
            cells["card"].fill_null(cells["account"]) if "account" in cells and not given else cells["card"]
        )
        # Quotes keep a spreadsheet from rounding a number.
        if texts.str.starts_with("'").any():
            texts = texts.str.replace(r"^'(.*?)'?$", "${1}")
        texts = whole_numbers(texts)
        if "owner" in cells:
            texts = whole_numbers(cells["owner"]).fill_null("") + "/" + texts
        if given and not texts.null_count():
            guesses.warnings.append(
                f'The given name (--card) was not used: "{cells["card"].name}" names the card of every row '
                "(--map card= leaves that column out)."
            )
        if not given and (texts.is_null() & paid).any() and _is_statement(cells, table, guesses):
            given = _card_of_statement(texts, table)
            guesses.notes.append(
                f'The rows that name no card were given to "{card_name(given).shown}" (--card names another).'
            )
        return (texts.fill_null(given) if given else texts), False
    stated = given or stated_card(table.preamble)
    name = stated or table.card or table.name
    guesses.settled["card"] = card_name(name).shown
    if not given:
        guesses.warnings.append(
            f'There is no card column, so all rows are of one card, "{card_name(name).shown}". '
            "You can give it another name (--card), or choose a column (--map card=COLUMN)."
        )
    return pl.repeat(name, len(paid), dtype=pl.String, eager=True), not stated


def _is_statement(cells: Mapping[str, pl.Series], table: Sheet, guesses: Guesses) -> bool:
    """In one customer's statement, repayments and transfers name no card. In a list of many cards that is a fault."""
    signs = cells.keys() & {"balance", "credit"} or guesses.settled.get("spending") == "negative"
    return bool(signs or stated_card(table.preamble)) and cells["card"].n_unique() <= _CARDS_OF_A_CUSTOMER


def _card_of_statement(texts: pl.Series, table: Sheet) -> str:
    cards = texts.drop_nulls().unique()
    return cards[0] if len(cards) == 1 else stated_card(table.preamble) or table.card or table.name


def read_cards(texts: pl.Series, typed: bool, warnings: list[str]) -> Cards:
    distinct = texts.unique(maintain_order=True)
    numbers = [None if is_calendar(text) else full_number(text) for text in distinct]
    _refuse_rounded(distinct, [number for number in numbers if number], typed)
    passed = [passes_luhn(number) if number and len(number) <= LONGEST else None for number in numbers]
    if passed.count(False) > passed.count(True):
        warnings.append("Most card numbers fail the Luhn test, so they are taken for tokens and not tested.")
        passed = [None] * len(passed)
    positions = spread(texts, distinct, pl.int_range(len(distinct), dtype=pl.UInt32, eager=True))
    luhn = pl.Series(passed, dtype=pl.Boolean).cast(pl.Int8).gather(positions)
    return Cards([card_name(text) for text in distinct], positions, luhn)


def full_numbers(texts: pl.Series) -> frozenset[str]:
    """Without leading zeros, as `scrub` takes them."""
    numbers = (full_number(text) for text in texts.drop_nulls().unique())
    return frozenset(number.lstrip("0") for number in numbers if number)


def _refuse_rounded(texts: pl.Series, numbers: Sequence[str], typed: bool) -> None:
    """A spreadsheet keeps 15 digits of a number, and often writes fewer."""
    long = [number for number in numbers if len(number) > _EXCEL_DIGITS]
    # One token in ten ends in a zero, so a lone number is suspect only where cells hold numbers.
    zeroed = len(long) > (not typed) and all(not number[_EXCEL_DIGITS:].strip("0") for number in long)
    if texts.str.contains(r"^\d(?:[.,]\d+[eE]\+?|[eE]\+)\d{1,3}$").any() or (
        zeroed and sum(map(passes_luhn, long)) <= len(long) / 2
    ):
        raise FileError(
            "a spreadsheet has rounded the card numbers (as in 4.11111E+15, or with zeros after 15 digits), so "
            "different cards would merge. Export the file again with the card column as text."
        )


def stated_card(preamble: Sequence[Sequence[str]], strict: bool = False) -> str | None:
    """A card number anywhere in the lines above the header, or else what a label such as "Account:" names.

    With `strict`, the label must be of a card or an account, and not of a person.
    """
    labelled = []
    for row in preamble:
        if number := re.search(_NUMBER_IN_TEXT, " ; ".join(row)):
            label = meanings(re.split(r"[:;\d]", row[0])[0])
            whole = full_number(number[0]) and passes_luhn(re.sub(r"\D", "", number[0]))
            if not is_calendar(number[0]) and ("card" in label or whole or not full_number(number[0])):
                return number[0]
        parts = [part.strip() for cell in row for part in cell.split(":") if part.strip()]
        if ending := re.search(_CARD_ENDING, " ".join(row)):
            labelled.append((0.0, ending[1]))
        elif len(parts) > 1 and "card" in meanings(parts[0]) and not meanings(parts[1]):
            if strict and not has_stem(parts[0], "card", "account"):
                continue
            labelled.append((meanings(parts[0])["card"], parts[1]))
    return min(labelled)[1] if labelled else None
