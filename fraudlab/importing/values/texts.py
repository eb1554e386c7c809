"""A row's texts and its id, tidied and with any card number or security code masked."""

from collections.abc import Collection

import polars as pl

from fraudlab.domain import card_numbers
from fraudlab.domain.words import counted
from fraudlab.importing.readers.cells import choose, convert, spread, whole_numbers


def clean_text(cells: pl.Series, numbers: Collection[str]) -> pl.Series:
    distinct = cells.drop_nulls().unique()
    texts = (
        whole_numbers(distinct)
        .str.replace_all(r"(?:\x1b\[[\d;]*m|[\s\p{Cc}\u200b])+", " ")
        .str.strip_chars()
        .str.normalize("NFC")
    )
    # Fraud Lab's own exports put an apostrophe before what a spreadsheet would run.
    texts = _scrubbed(texts.str.replace(r"^'([=+\-@])", "${1}"), numbers, serial=False)
    return spread(cells, distinct, choose(texts != "", texts))


def _scrubbed(texts: pl.Series, numbers: Collection[str], serial: bool) -> pl.Series:
    """One in ten `serial` numbers passes the Luhn test by chance, so only the file's own cards count there."""
    suspect = texts.str.contains(card_numbers.DIGIT_RUN)
    if not suspect.any() and not texts.str.contains(card_numbers.SECURITY_CODE).any():
        return texts
    own = texts.str.replace_all(card_numbers.GAP, "").str.contains_any(list(numbers)) if numbers else False
    if serial or _are_serial_numbers(texts):
        suspect &= own
    else:
        # Digits alone are likelier a card number with a date than a digest.
        digest = texts.str.contains(card_numbers.HASH) & texts.str.contains("[a-fA-F]")
        suspect = (suspect & ~digest) | texts.str.contains(card_numbers.SECURITY_CODE) | own
    scrubbed = convert(choose(suspect, texts), lambda text: card_numbers.scrub(text, numbers), pl.String)
    return choose(suspect, scrubbed, texts)


def _are_serial_numbers(texts: pl.Series) -> bool:
    sample = texts.drop_nulls().head(1000)
    return sample.str.contains(r"^-?[0-9]+$").sum() >= 0.9 * len(sample) and _hold_serial_numbers(sample)


def _hold_serial_numbers(texts: pl.Series) -> bool:
    """Whether there are long numbers, and most of them are no card's."""
    long = texts.filter(texts.str.contains(card_numbers.DIGIT_RUN)).head(1000)
    return len(long) > 1 and sum(card_numbers.scrub(text) != text for text in long) * 2 <= len(long)


def read_ids(cells: pl.Series, numbers: Collection[str], warnings: list[str]) -> pl.Series:
    rounded = cells.str.contains(r"^\d[.,]\d+[eE]\+\d+$").fill_null(False)
    if rounded.any():
        warnings.append(
            f'A spreadsheet has rounded the ids in "{cells.name}", so {counted(int(rounded.sum()), "row")} have none.'
        )
    ids = whole_numbers(choose(~rounded, cells))
    return _scrubbed(ids, numbers, serial=_hold_serial_numbers(ids))
