"""A row's other fields: texts, places, checks and labels. A value that cannot be read leaves its row in."""

import re
from collections.abc import Collection, Mapping

import polars as pl

from fraudlab import card_numbers
from fraudlab.addresses import same_address
from fraudlab.importing.cells import choose, convert, quoted, spread
from fraudlab.importing.words import means
from fraudlab.plurals import counted

TEXTS = ("merchant", "category", "city", "country")
_FAILED_CHECK = r"(?i)(bad|wrong|invalid|incorrect)[ _](pin|cv[vc]|expir|card[ _]number|zip)"


def read_attributes(
    cells: Mapping[str, pl.Series], lines: pl.Series, numbers: Collection[str], warnings: list[str]
) -> dict[str, pl.Series]:
    """`numbers` are the file's full card numbers, which must not slip through in any text."""
    found = {field: clean_text(cells[field], numbers) for field in TEXTS if field in cells}
    if "id" in cells:
        found["file_id"] = _ids(cells["id"], numbers, warnings)
    if "latitude" in cells and "longitude" in cells:
        found |= _places(cells["latitude"], cells["longitude"], lines, warnings)
    if "billing_address" in cells and "shipping_address" in cells:
        pairs = cells["billing_address"] + "\0" + cells["shipping_address"]
        found["address_match"] = convert(pairs, lambda pair: int(same_address(*pair.split("\0", 1))), pl.Int8)
    if checks := _checks(cells):
        found["authenticated"] = pl.select(pl.min_horizontal(map(pl.lit, checks))).to_series().cast(pl.Int8)
    if "fraud" in cells:
        found["fraud"] = convert(cells["fraud"], lambda text: yes_or_no(text, "fraud", "genuine"), pl.Int8)
        unread = cells["fraud"].filter(found["fraud"].is_null()).drop_nulls()
        if len(unread):
            warnings.append(
                f"Fraud labels such as {quoted(unread[0])} are neither yes nor no, and were left unknown in "
                f"{counted(len(unread), 'row')}."
            )
    return found


def yes_or_no(text: str, yes: str, no: str) -> int | None:
    """1 or 0, by the usual words or by those in the two named lists."""
    if re.fullmatch(r"[-+]?\d+([.,]\d+)?", text):
        return {1.0: 1, 0.0: 0}.get(float(text.replace(",", ".")))
    return 1 if means(text, "yes", yes) else 0 if means(text, "no", no) else None


def whole_numbers(cells: pl.Series) -> pl.Series:
    """Codes that a program has passed through floating point, such as 5411.0, as they were."""
    if cells.str.ends_with(".0").any():
        return cells.str.replace(r"^(-?\d+)\.0$", "${1}")
    return cells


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


def _ids(cells: pl.Series, numbers: Collection[str], warnings: list[str]) -> pl.Series:
    rounded = cells.str.contains(r"^\d[.,]\d+[eE]\+\d+$").fill_null(False)
    if rounded.any():
        warnings.append(
            f'A spreadsheet has rounded the ids in "{cells.name}", so {counted(int(rounded.sum()), "row")} have none.'
        )
    ids = whole_numbers(choose(~rounded, cells))
    return _scrubbed(ids, numbers, serial=_hold_serial_numbers(ids))


def _places(
    latitudes: pl.Series, longitudes: pl.Series, lines: pl.Series, warnings: list[str]
) -> dict[str, pl.Series]:
    latitude, longitude = _degrees(latitudes, "NS"), _degrees(longitudes, "EW")
    # Exports write 0, 0 for a place that they do not know.
    unknown = (latitudes.is_null() & longitudes.is_null()) | ((latitude == 0) & (longitude == 0)).fill_null(
        False
    )
    valid = ((latitude.abs() <= 90) & (longitude.abs() <= 180)).fill_null(False) & ~unknown
    if len(wrong := lines.filter(~valid & ~unknown)):
        warnings.append(
            f"The latitude and longitude are no place on Earth in {counted(len(wrong), 'row')}, first at line "
            f"{wrong[0]:,}. Such rows are kept without a place."
        )
    return {"latitude": choose(valid, latitude), "longitude": choose(valid, longitude)}


def _degrees(cells: pl.Series, sides: str) -> pl.Series:
    degrees = cells.cast(pl.Float64, strict=False)
    if degrees.count() == cells.count():
        return degrees
    text = cells.str.normalize("NFKC").str.replace_many([",", "−"], [".", "-"])
    size = text.str.strip_chars(f"{sides}°'()+- ").cast(pl.Float64, strict=False)
    return degrees.fill_null(choose(text.str.contains(f"[{sides[1]}(-]"), -size, size))


def _checks(cells: Mapping[str, pl.Series]) -> list[pl.Series]:
    """Each of the file's ways of saying that the credentials passed (1) or failed (0)."""
    checks = []
    if "authenticated" in cells:
        checks.append(
            convert(cells["authenticated"], lambda text: yes_or_no(text, "passed", "failed"), pl.Int8)
        )
    if "code_on_card" in cells and "code_entered" in cells:
        on_card, entered = (
            whole_numbers(cells[f]).str.strip_chars_start("0") for f in ("code_on_card", "code_entered")
        )
        checks.append((on_card == entered).cast(pl.Int8))
    if "errors" in cells:
        checks.append((~cells["errors"].str.contains(_FAILED_CHECK)).fill_null(True).cast(pl.Int8))
    return checks
