"""The Excel reader lays out every cell up to the farthest one, so one stray cell could take all memory.

A sheet that is mostly gaps is therefore rewritten without its empty rows and columns before the reader sees it.
"""

import io
import re
import zipfile
from functools import reduce

from fraudlab.importing.readers import limits
from fraudlab.importing.readers.sources import BLOCK_BYTES, Source, check_unpacked

ROW_NUMBERS = "#row numbers"
"""Heads a last column, added to a rewritten sheet, that holds the number which each row had."""
_SMALL_SHEET = 1_000_000
"""A sheet of this many cells is quick to read, however empty it is."""
_MOST_GAPS = 20
"""Empty cells for each filled one."""
_FILLED = rb"""<(?:\w+:)?c\b[^>]*?\br=["']([A-Z]{1,3})(\d{1,9})["'][^>]*(?<!/)>"""
_CELL = re.compile(_FILLED + rb".*?</(?:\w+:)?c>", re.DOTALL)
_OPEN_DOCUMENT = "content.xml"
_LONG_GAP = re.compile(
    rb"""(?<=-repeated=")\d{4,}(?="[^>]*/>|"[^>]*>\s*(?:<table:table-cell[^>]*/>\s*)+</table:table-row>)"""
)
"""OpenDocument writes a run of empty rows or cells as one, with a count."""
_SHORT_GAP = b"200"
_LONGEST_TAG = 200
_CURE = "Clear the stray cells, or save it as CSV."


def without_gaps(source: Source) -> bytes:
    data = source.whole()
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        entries = archive.infolist()
        check_unpacked(sum(entry.file_size for entry in entries), source.size, limits.IN_MEMORY_BYTES)
        sheets = (entry for entry in entries if re.search(r"worksheets/[^/]*\.xml$", entry.filename))
        sparse = [entry for entry in sheets if _is_sparse(archive.read(entry))]
        sparse += [e for e in entries if e.filename == _OPEN_DOCUMENT and _LONG_GAP.search(archive.read(e))]
        if not sparse:
            return data
        rewritten = io.BytesIO()
        with zipfile.ZipFile(rewritten, "w") as copy:
            for entry in entries:
                part = archive.read(entry)
                if entry in sparse:
                    part = (
                        _LONG_GAP.sub(_SHORT_GAP, part)
                        if entry.filename == _OPEN_DOCUMENT
                        else _closed_up(part)
                    )
                copy.writestr(entry.filename, part)
    return rewritten.getvalue()


def _is_sparse(sheet: bytes) -> bool:
    columns: set[bytes] = set()
    last_row = filled = 0
    for start in range(0, len(sheet), BLOCK_BYTES):
        # Blocks overlap, so that no cell is cut in two.
        if cells := re.findall(_FILLED, sheet[start : start + BLOCK_BYTES + _LONGEST_TAG]):
            letters, rows = zip(*cells, strict=True)
            columns.update(letters)
            last_row, filled = max(last_row, *map(int, set(rows))), filled + len(cells)
    width = max(map(_column_number, columns), default=0)
    if width > limits.COLUMNS or last_row * width > max(_SMALL_SHEET, _MOST_GAPS * filled):
        return True
    limits.check(last_row * width, limits.SHEET_CELLS, "cells in a sheet", _CURE)
    return False


def _closed_up(sheet: bytes) -> bytes:
    rows: dict[int, dict[int, bytes]] = {}
    for cell in _CELL.finditer(sheet):
        # Without its address, a cell takes the place after the one before it.
        rows.setdefault(int(cell[2]), {})[_column_number(cell[1])] = re.sub(
            rb"""\sr=["']\w+["']""", b"", cell[0], count=1
        )
    columns = sorted({column for cells in rows.values() for column in cells})
    most = max(_SMALL_SHEET, _MOST_GAPS * sum(map(len, rows.values())))
    limits.check(len(rows) * len(columns), min(most, limits.SHEET_CELLS), "cells in a sheet", _CURE)

    def row(cells: dict[int, bytes], last: str) -> bytes:
        added = f'<c t="inlineStr"><is><t>{last}</t></is></c>'.encode()
        return b"<row>" + b"".join(cells.get(column, b"<c/>") for column in columns) + added + b"</row>"

    body = row({}, ROW_NUMBERS) + b"".join(row(rows[number], str(number)) for number in sorted(rows))
    return b"<worksheet><sheetData>" + body + b"</sheetData></worksheet>"


def _column_number(letters: bytes) -> int:
    return reduce(lambda number, letter: number * 26 + letter - ord("A") + 1, letters, 0)
