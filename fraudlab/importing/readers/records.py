"""Formats whose rows name their own fields: JSON Lines, JSON arrays, OFX and QFX."""

import html
import json
import re
from collections.abc import Iterable, Iterator
from itertools import chain, islice
from typing import Any

import polars as pl

from fraudlab.domain.errors import FileError
from fraudlab.importing.readers import limits
from fraudlab.importing.readers.cells import FAULT, LINE, Sheet, column_names, table_of
from fraudlab.importing.readers.encodings import line_blocks, whole_text
from fraudlab.importing.readers.sources import Source

Record = tuple[int, dict[str, str]]
"""A line number and the fields found there."""

_RECORDS_AT_ONCE = 20_000
_DEEPEST = 4
# Numbers are kept as they were written, so that a long one loses no digits.
_JSON = json.JSONDecoder(parse_float=str, parse_int=str, parse_constant=str, strict=False)


def read_json(source: Source, encoding: str) -> Sheet:
    head = source.head(limits.LINE_CHARACTERS).decode(encoding, "replace").lstrip("\ufeff \t\r\n")
    first_lines = [_parsed(line) for line in head.splitlines()[:20] if line.startswith("{")]
    by_line = not head.startswith("[") and any(isinstance(line, dict) for line in first_lines)
    if by_line and _is_record(first_lines):
        lines = chain.from_iterable(block.to_list() for block in line_blocks(source, encoding))
        values = ((number, _parsed(line)) for number, line in enumerate(lines, 1) if line.strip())
    else:
        listed = _listed(_parsed(whole_text(source, encoding)))
        if not listed:
            raise FileError("it is not JSON with a list of transactions, or is cut short. Export it again.")
        values = ((number, value) for number, value in enumerate(listed, 1))
    records = (
        (line, _flat(value) if isinstance(value, dict) else {FAULT: "not a JSON object"})
        for line, value in values
    )
    return table_of(source.name, _frame(records), typed=True, encoding=encoding)


def read_ofx(source: Source, encoding: str) -> Sheet:
    frame = _frame(_statement_lines(whole_text(source, encoding)))
    return table_of(source.name, frame, typed=True, spending="negative", encoding=encoding)


def _is_record(first_lines: list[Any]) -> bool:
    """Whether the first line is a transaction, and not a document or the start of one."""
    if first_lines[0] is None:
        return sum(line is not None for line in first_lines) * 2 > len(first_lines)
    return len(first_lines) > 1 or not _listed(first_lines[0])


def _parsed(text: str) -> Any:
    try:
        return _JSON.decode(text.strip().removesuffix(","))
    except (ValueError, RecursionError):
        return None


def _listed(value: Any, depth: int = 0) -> list[Any]:
    """The longest list of objects in a document."""
    if isinstance(value, dict) and depth < _DEEPEST:
        return max((_listed(inner, depth + 1) for inner in value.values()), key=len, default=[])
    return value if isinstance(value, list) and any(isinstance(item, dict) for item in value) else []


def _flat(value: dict[str, Any], prefix: str = "", depth: int = 0) -> dict[str, str]:
    fields = {}
    for key, inner in value.items():
        if isinstance(inner, str | bool):
            fields[prefix + key] = str(inner)
        elif isinstance(inner, dict) and depth < _DEEPEST:
            fields |= _flat(inner, f"{prefix}{key}.", depth + 1)
    return fields


def _frame(records: Iterable[Record]) -> pl.DataFrame:
    parts, keys, rows = [pl.DataFrame(schema={LINE: pl.Int64})], dict[str, None](), 0
    remaining = iter(records)
    while batch := list(islice(remaining, _RECORDS_AT_ONCE)):
        keys |= dict.fromkeys(key for _, fields in batch for key in fields if key != FAULT)
        rows += len(batch)
        limits.check(rows, limits.ROWS, "rows")
        names = {FAULT: FAULT} | dict(zip(keys, column_names(map(_encodable, keys)), strict=True))
        columns = [_column(name, [fields.get(key) for _, fields in batch]) for key, name in names.items()]
        parts.append(pl.DataFrame([pl.Series(LINE, [line for line, _ in batch]), *columns]))
    return pl.concat(parts, how="diagonal")


def _column(name: str, cells: list[str | None]) -> pl.Series:
    try:
        return pl.Series(name, cells, pl.String)
    except UnicodeError:
        return pl.Series(name, [cell and _encodable(cell) for cell in cells], pl.String)


def _encodable(text: str) -> str:
    """JSON can spell half of a character, which no encoding holds."""
    return text.encode(errors="replace").decode()


def _statement_lines(text: str) -> Iterator[Record]:
    """OFX 1 leaves its elements open and OFX 2 closes them, so only opening tags are relied on."""
    text = re.sub(r"<!\[CDATA\[([^\n]{0,1000}?)\]\]>", lambda data: html.escape(data[1]), text)
    account: dict[str, str] = {}
    fields: dict[str, str] | None = None
    line, counted_to, original = 1, 0, False
    for element in re.finditer(r"<(/?[A-Za-z0-9.]+)>([^<]*)", text):
        tag, value = element[1].upper(), html.unescape(element[2].strip())
        if tag in ("STMTTRN", "/STMTTRN", "/BANKTRANLIST"):
            if fields is not None:
                yield line, _transaction(account | fields)
            line += text.count("\n", counted_to, element.start())
            counted_to, fields = element.start(), {} if tag == "STMTTRN" else None
        elif fields is None:
            account |= {tag: value} if tag in ("ACCTID", "CURDEF") else {}
        elif tag in ("CURRENCY", "ORIGCURRENCY"):
            # Under CURRENCY the amount is still in that currency. Under ORIGCURRENCY it has been converted.
            original = tag == "ORIGCURRENCY"
        elif tag == "CURSYM" and not original:
            fields["CURDEF"] = value
        elif value and tag != "ACCTID":
            fields[tag] = value
    if fields is not None:
        yield line, {FAULT: "the file ends in the middle of this transaction"}


def _transaction(fields: dict[str, str]) -> dict[str, str]:
    moment = re.match(
        r"(\d{4})(\d\d)(\d\d)(?:(\d\d)(\d\d)(\d\d)?)?",
        when := fields.get("DTUSER") or fields.get("DTPOSTED", ""),
    )
    if moment:
        year, month, day, hour, minute, second = moment.groups()
        when = f"{year}-{month}-{day}" + (f" {hour}:{minute}:{second or '00'}" if hour else "")
    return {
        "id": fields.get("FITID", ""),
        "account": fields.get("ACCTID", ""),
        "date": when,
        "amount": fields.get("TRNAMT", ""),
        "currency": fields.get("CURDEF", ""),
        "type": fields.get("TRNTYPE", ""),
        "name": fields.get("NAME") or fields.get("MEMO", ""),
        "category": fields.get("SIC", ""),
        "city": fields.get("CITY", ""),
        **{tag: fields[tag] for tag in ("CORRECTFITID", "CORRECTACTION") if tag in fields},
    }
