"""A row's texts and its id, tidied and with any card number or security code masked."""

from collections.abc import Collection

import polars as pl

from fraudlab.domain import card_numbers
from fraudlab.domain.addresses import ANY_ADDRESS
from fraudlab.domain.words import counted
from fraudlab.importing.readers.cells import choose, convert, spread, whole_numbers

_SAMPLED = 200
_COLOUR = r"\x1b\[[\d;]*m"
_UNTIDY = rf"(?:{_COLOUR}|[\s\p{{Cc}}\u200b]){{2,}}|{_COLOUR}|[[\s\p{{Cc}}\u200b]&&[^ ]]"
"""Any gap but a single plain space, which is left alone because long texts are full of them."""


def clean_text(cells: pl.Series, numbers: Collection[str]) -> pl.Series:
    """`numbers` are the file's full card numbers."""
    distinct = cells.drop_nulls().unique(maintain_order=True)
    return spread(cells, distinct, safe_texts(tidy_texts(distinct), numbers))


def tidy_texts(cells: pl.Series) -> pl.Series:
    """On one line, without control characters, and null where nothing is left."""
    texts = whole_numbers(cells)
    if texts.str.contains(r"[^ -~]|  |^ | $|^'").any():
        texts = (
            texts.str.replace_all(_UNTIDY, " ")
            .str.strip_chars()
            .str.normalize("NFC")
            # Fraud Lab's own exports put an apostrophe before what a spreadsheet would run.
            .str.replace(r"^'([=+\-@])", "${1}")
        )
    return choose(texts != "", texts)


def safe_texts(texts: pl.Series, numbers: Collection[str]) -> pl.Series:
    """With card numbers and addresses masked, and security codes blanked.

    One serial number in ten passes the Luhn test by chance. So a cell that is shaped like its column's serial
    numbers is masked only if it holds one of the file's own cards.
    """
    long = texts.str.contains(card_numbers.DIGIT_RUN)
    hinted = texts.str.contains_any(card_numbers.SECRET_HINTS, ascii_case_insensitive=True)
    coded = (
        choose(hinted, texts).str.contains(card_numbers.ANY_SECRET).fill_null(False)
        if hinted.any()
        else hinted
    )
    if (marked := texts.str.contains_any(["@", "%40", ".", ":"])).any():
        coded |= choose(marked, texts).str.contains(ANY_ADDRESS).fill_null(False)
    if not long.any() and not coded.any():
        return texts
    own = texts.str.replace_all(card_numbers.GAP, "").str.contains_any(list(numbers)) if numbers else False
    # Digits alone are likelier a card number with a date than a digest.
    digest = texts.str.contains(card_numbers.HASH) & texts.str.contains("[a-fA-F]")
    suspect = (long & ~digest & ~_are_serial_numbers(choose(long, texts))) | (long & own) | coded
    scrubbed = convert(choose(suspect, texts), lambda text: card_numbers.scrub(text, numbers), pl.String)
    return choose(suspect, scrubbed, texts)


def _are_serial_numbers(texts: pl.Series) -> pl.Series:
    """True for the texts of a shape, such as "AB-" and 16 digits, in which most numbers are no card's."""
    shapes = texts.str.replace_all(r"\d", "9").str.replace_all(r"\pL", "a")
    samples = (
        pl.DataFrame({"shape": shapes, "text": texts})
        .filter(shapes.is_not_null() & ~shapes.str.contains(r"a .*9|9.* a"))
        .group_by("shape")
        .agg(pl.col("text").head(_SAMPLED * 10).unique(maintain_order=True).head(_SAMPLED))
    )
    serial = [
        shape
        for shape, sample in samples.iter_rows()
        if len(sample) > 1 and sum(card_numbers.scrub(text) != text for text in sample) * 2 <= len(sample)
    ]
    return shapes.is_in(serial).fill_null(False)


def read_ids(cells: pl.Series, numbers: Collection[str], warnings: list[str]) -> pl.Series:
    rounded = cells.str.contains(r"^\d[.,]\d+[eE]\+\d+$").fill_null(False)
    if rounded.any():
        warnings.append(
            f'A spreadsheet has rounded the ids in "{cells.name}", so {counted(int(rounded.sum()), "row")} have none.'
        )
    return safe_texts(whole_numbers(choose(~rounded, cells)), numbers)
