"""A row's other fields: texts, places, checks and labels. A value that cannot be read leaves its row in."""

from collections.abc import Collection, Mapping

import polars as pl

from fraudlab.domain import fields
from fraudlab.domain.places import same_address
from fraudlab.domain.words import counted
from fraudlab.importing.readers.cells import convert, quoted, whole_numbers
from fraudlab.importing.values.declines import decline_reasons
from fraudlab.importing.values.labels import yes_or_no
from fraudlab.importing.values.places import read_places
from fraudlab.importing.values.quantities import read_numbers
from fraudlab.importing.values.texts import clean_text, read_ids
from fraudlab.importing.words import means

_READ_ELSEWHERE = (
    "card",
    "time",
    "amount",
    "currency",
    "available_credit",
    "reported",
    "report_reason",
    "settled",
    "converted",
    "converted_currency",
)
_WORKED_OUT = ("latitude", "longitude", "authenticated", "declined", "decline_reason")
_PLAIN = {
    name: field
    for name, field in fields.FIELDS.items()
    if name in fields.IMPORTED and name not in (*_READ_ELSEWHERE, *_WORKED_OUT)
}
"""The fields that their kind alone tells how to read. A newly declared field is one of them."""
FIELDS = (
    *_PLAIN,
    *_WORKED_OUT,
    "id",
    "billing_address",
    "shipping_address",
    "code_on_card",
    "code_entered",
    "errors",
    "status",
)
_FAILED_CHECK = r"(?i)(bad|wrong|invalid|incorrect)[ _](pin|cv[vc]|expir|card[ _]number|zip)"


def read_attributes(
    cells: dict[str, pl.Series],
    lines: pl.Series,
    declined: pl.Series | None,
    numbers: Collection[str],
    warnings: list[str],
) -> dict[str, pl.Series]:
    """`numbers` are the file's full card numbers, which must not slip through in any text.

    It takes the larger columns out of `cells` as it goes, to save memory.
    """
    found = {name: _read_plain(name, cells.pop(name), numbers, warnings) for name in _PLAIN if name in cells}
    if "id" in cells:
        found["file_id"] = read_ids(cells.pop("id"), numbers, warnings)
    if "latitude" in cells and "longitude" in cells:
        found |= read_places(cells.pop("latitude"), cells.pop("longitude"), lines, warnings)
    if "billing_address" in cells and "shipping_address" in cells:
        pairs = cells.pop("billing_address") + "\0" + cells.pop("shipping_address")
        found["address_match"] = convert(pairs, lambda pair: int(same_address(*pair.split("\0", 1))), pl.Int8)
    if checks := _checks(cells):
        found["authenticated"] = pl.select(pl.min_horizontal(map(pl.lit, checks))).to_series().cast(pl.Int8)
    if declined is not None:
        found |= _declines(cells, declined, numbers)
    return found


def _read_plain(name: str, cells: pl.Series, numbers: Collection[str], warnings: list[str]) -> pl.Series:
    field = _PLAIN[name]
    if field.kind is fields.Kind.TEXT:
        return clean_text(cells, numbers)
    if field.kind is fields.Kind.YES_OR_NO:
        words = ("fraud", "genuine") if name == "fraud" else ("passed", "failed")
        values, fault = convert(cells, lambda text: yes_or_no(text, *words), pl.Int8), "neither yes nor no"
    elif field.kind is fields.Kind.NUMBER and not field.money:
        values, fault = read_numbers(cells), "no numbers"
    else:
        raise NotImplementedError(f"The field {name} needs a reader of its own.")
    if len(unread := cells.filter(values.is_null()).drop_nulls()):
        what = "Fraud labels" if name == "fraud" else f'Cells of "{cells.name}"'
        warnings.append(
            f"{what} such as {quoted(unread[0])} are {fault}, and were left unknown in {counted(len(unread), 'row')}."
        )
    return values


def _declines(
    cells: Mapping[str, pl.Series], declined: pl.Series, numbers: Collection[str]
) -> dict[str, pl.Series]:
    reasons = [cells[field] for field in ("decline_reason", "declined", "status") if field in cells]
    if not reasons:
        return {"declined": declined}
    reason = pl.select(pl.coalesce(pl.lit(decline_reasons(each, declined)) for each in reasons)).to_series()
    telling = convert(reason, lambda text: None if means(text, "yes", "no", "declined") else text, pl.String)
    return {"declined": declined, "decline_reason": clean_text(telling, numbers)}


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
