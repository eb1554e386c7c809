"""CSV and its kin.

Polars splits the lines that are well formed, which is nearly all of them. The others are mended one at a
time, so that a stray quote spoils its own row at most and every row keeps its line number.
"""

import csv
import re
from collections import Counter
from collections.abc import Collection, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from itertools import chain

import polars as pl

from fraudlab.domain.errors import FileError
from fraudlab.importing.guessing.headers import SEARCHED_ROWS, header_score
from fraudlab.importing.readers import limits
from fraudlab.importing.readers.cells import FAULT, LINE, SAMPLE_ROWS, Sheet, choose, column_names, tidy
from fraudlab.importing.readers.encodings import line_blocks
from fraudlab.importing.readers.sections import SEARCHED_LINES, Grid, tables_in_grid
from fraudlab.importing.readers.sources import Source

SEPARATORS = ",;\t|~^:"
_LINES_IN_A_ROW = 60
_CELLS_AT_ONCE = 8_000_000
_PARTS_AT_ONCE = 2
_LONE_QUOTE = re.compile(r'^"([^"]*)$|^([\d.,:/+\- ]+)"$')
"""One that opens a cell and is never closed, or that follows a figure. After a word's number it may mean inches."""
_SPLIT_THOUSANDS = r"(?:^|,)\D?\D?\d{1,3},\d{3}\.\d+(?:,|$)"


@dataclass(frozen=True)
class _Layout:
    separator: str
    columns: list[str]
    first_line: int
    usual_cells: int


def read_delimited(source: Source, encoding: str, mapped: Collection[str]) -> list[Sheet]:
    top = _top_lines(source, encoding)
    first = top.head(SEARCHED_ROWS).to_list()
    if not any(line.strip() for line in first):
        raise FileError("it is empty. Check that the download or export finished.")
    separator = max(SEPARATORS, key=lambda separator: _fit(first, separator, mapped))
    records = _mended(top, separator, None, final=True)[0]
    filled = ~records.str.contains(_blank(separator)).fill_null(True)
    if not filled.any():
        raise FileError("it has only empty rows. Check that the download or export finished.")
    lines, texts = (filled.arg_true() + 1).to_list(), records.filter(filled)

    def cells(at: int) -> list[str]:
        row = _split(texts[at], separator)
        limits.check(len(row), limits.COLUMNS, "columns")
        return row

    def table(at: int, headed: bool) -> Sheet:
        below = map(cells, range(at + headed, min(at + SEARCHED_ROWS, len(lines))))
        sizes = Counter(len(row) for row in below if len(row) > 1)
        usual = sizes.most_common(1)[0][0] if sizes else len(cells(at))
        columns = column_names(cells(at) if headed else [None] * usual)
        layout = _Layout(separator, columns, [*lines, len(top) + 1][at + headed], usual)

        def read(chosen: Sequence[str]) -> pl.DataFrame:
            # Most of polars' work on one column of text takes one core, so parts are split side by side.
            with ThreadPoolExecutor(_PARTS_AT_ONCE) as pool:
                parts = _records(source, encoding, layout)
                return pl.concat(pool.map(partial(_cells, layout=layout, chosen=chosen), parts))

        sample = _cells(_first_records(source, encoding, layout), layout, columns)
        return Sheet(source.name, columns, sample, read, headed=headed, encoding=encoding)

    return tables_in_grid(Grid(lines, texts, cells, table), mapped)


def _top_lines(source: Source, encoding: str) -> pl.Series:
    """The lines that are searched for headers: all of a statement, and the first few of a longer file."""
    top = pl.Series(dtype=pl.String)
    for block in line_blocks(source, encoding):
        if len(top.append(block)) > SEARCHED_LINES:
            return top.head(SAMPLE_ROWS)
    return top


def _blank(separator: str) -> str:
    return rf'^[\s"\x{ord(separator):02x}]*$'


def _fit(lines: list[str], separator: str, mapped: Collection[str]) -> tuple[int, float]:
    """A separator is known by the header that it reveals, or else by cutting most lines alike."""
    rows = [_split(line[:20_000], separator) for line in lines if separator in line]
    sizes = Counter(len(row) for row in rows if len(row) > 1)
    size, count = sizes.most_common(1)[0] if sizes else (0, 0)
    # Commas and colons also stand inside amounts and times, so they lose a tie.
    evenness = count * {",": 0.9, ":": 0.1}.get(separator, 1) + size / 1e4
    return max((header_score(row, mapped) for row in rows[:60]), default=0), evenness


def _split(line: str, separator: str) -> list[str]:
    try:
        return next(csv.reader([line], delimiter=separator, skipinitialspace=True), [])
    except csv.Error:
        return line.split(separator)


def _well_formed(separator: str) -> str:
    mark = rf"\x{ord(separator):02x}"
    cell = rf'(?:"(?:[^"]|"")*"|[^"{mark}]*)'
    return rf"^{cell}(?:{mark}{cell})*$"


def _mended(lines: pl.Series, separator: str, width: int | None, final: bool) -> tuple[pl.Series, pl.Series]:
    """One well-formed record a line, null where a line went on from the one above; and lines left for later."""
    quoted = lines.str.contains('"', literal=True).any()
    odd = (~lines.str.contains(_well_formed(separator))).arg_true().to_list() if quoted else []
    if not odd:
        return lines, lines.clear()
    texts: list[str | None] = lines.to_list()
    for at in odd:
        if (text := texts[at]) is None:
            continue
        following = (
            [line or "" for line in texts[at : at + _LINES_IN_A_ROW]] if text.count('"') % 2 else [text]
        )
        cells, used = _record(following, separator, width)
        if not final and used == 1 and text.count('"') % 2 and at + _LINES_IN_A_ROW > len(texts):
            return pl.Series(texts[:at], dtype=pl.String), lines[at:]
        texts[at : at + used] = [
            separator.join('"' + cell.replace('"', '""') + '"' for cell in cells),
            *[None] * (used - 1),
        ]
    return pl.Series(texts, dtype=pl.String), lines.clear()


def _record(lines: list[str], separator: str, width: int | None) -> tuple[list[str], int]:
    """The cells of the record that starts at the first line, and how many lines it takes."""
    line = lines[0]
    if len(lines) > 1:
        reader = csv.reader(
            (f"{each}\n" for each in lines), delimiter=separator, skipinitialspace=True, strict=True
        )
        with suppress(csv.Error):
            cells = next(reader)
            # Between two stray quotes lie whole rows, not one long cell.
            rows = (width or 0) > 2 and all(
                each.count(separator) + 1 == width for each in lines[: reader.line_num]
            )
            if reader.line_num > 1 and len(cells) <= (width or len(cells)) and not rows:
                return [cell.replace("\n", " ") for cell in cells], reader.line_num
    escaped = line.replace('\\"', '""')
    if escaped != line and re.match(_well_formed(separator), escaped):
        return _split(escaped, separator), 1
    # Some banks leave quotes in a quoted cell as they are. Then a quote closes only before a separator.
    mark, space = re.escape(separator), " *" if separator == "\t" else "[ \t]*"
    found = re.findall(
        rf'{mark}{space}(?:"(.{{0,2000}}?)"{space}(?={mark}|$)|([^{mark}]*))', separator + line
    )
    readings = [[inside.replace('""', '"') or bare for inside, bare in found], line.split(separator)]
    if sum(bool(inside) for inside, _ in found) > 1:
        # Among quoted cells, a lone quote at a cell's edge has lost its partner, and is no part of the text.
        readings[0] = [cell.strip('"') if cell.count('"') == 1 else cell for cell in readings[0]]
        readings.insert(1, re.split(rf'"{mark}"?|{mark}"', line.removeprefix('"').removesuffix('"')))
    cells = next((cells for cells in readings if len(cells) == width), readings[0])
    return [_LONE_QUOTE.sub(r"\1\2", cell) for cell in cells], 1


def _records(source: Source, encoding: str, layout: _Layout) -> Iterator[pl.DataFrame]:
    """Parts of the table as `LINE` and "text", without blank lines. There is at least one."""
    width = max(layout.usual_cells, len(layout.columns))
    seen, waiting = 0, pl.Series(dtype=pl.String)
    for block in chain(line_blocks(source, encoding), [None]):
        lines = waiting if block is None else pl.concat([waiting, block])
        above = min(max(layout.first_line - 1 - seen, 0), len(lines))
        records, waiting = _mended(lines[above:], layout.separator, width, final=block is None)
        part = records.alias("text").to_frame().with_row_index(LINE, seen + above + 1)
        seen += above + len(records)
        limits.check(seen, limits.ROWS, "rows")
        part = part.filter(~pl.col("text").str.contains(_blank(layout.separator)))
        if block is None and part.is_empty():
            yield part
        yield from part.iter_slices(_CELLS_AT_ONCE // width)


def _first_records(source: Source, encoding: str, layout: _Layout) -> pl.DataFrame:
    parts = []
    for part in _records(source, encoding, layout):
        parts.append(part)
        if sum(map(len, parts)) >= SAMPLE_ROWS:
            break
    return pl.concat(parts).head(SAMPLE_ROWS)


def _cells(part: pl.DataFrame, layout: _Layout, chosen: Sequence[str]) -> pl.DataFrame:
    separator, width = layout.separator, len(layout.columns)
    bare = part["text"]
    if bare.str.contains('"', literal=True).any():
        bare = bare.str.replace_all(r'"[^"]*"', "q")
    sizes = bare.str.count_matches(separator, literal=True) + 1
    long = sizes > width
    if long.any():
        # Empty cells at the end of a line do not count, quoted or not.
        ends = part["text"].str.extract(rf'((?:\x{ord(separator):02x} *(?:"")? *)*)$')
        long = sizes - ends.str.count_matches(separator, literal=True) > width
    if (extra := sizes > max(width, layout.usual_cells)).any():
        long |= extra & bare.str.contains(_SPLIT_THOUSANDS)
    short = _shifted(part["text"], sizes < min(width, layout.usual_cells), long, separator)
    fault = choose(long, "more cells than the header has", choose(short, "a cell is missing"))
    positions = sorted({0, *(layout.columns.index(name) for name in chosen)})
    # Each line gets a first cell of its own, so that none is taken for blank.
    header = separator.join(f"c{position}" for position in range(-1, width))
    lines = pl.concat([pl.Series("text", [header]), part["text"]])
    body = lines.str.join(f"\n_{separator}").item() + "\n"
    cells = pl.read_csv(
        body.encode(),
        separator=separator,
        columns=[f"c{position}" for position in positions],
        infer_schema=False,
        truncate_ragged_lines=True,
    )
    cells.columns = [layout.columns[position] for position in positions]
    return tidy(cells.with_columns(part[LINE], fault.cast(pl.String).alias(FAULT)), chosen)


def _shifted(lines: pl.Series, short: pl.Series, long: pl.Series, separator: str) -> pl.Series:
    """Which short rows have lost a cell further left, and have not just left out empty ones at the end.

    Their last cell is of a kind that its column never holds.
    """
    if not 0 < short.sum() <= len(lines) / 3:
        return short & False
    full = (_split(line, separator) for line in lines.filter(~short & ~long).head(500))
    usual = {(position, _kind(cell)) for row in full for position, cell in enumerate(row)}
    rows = (_split(line, separator) for line in lines.filter(short))
    odd = [bool(row[-1]) and (len(row) - 1, _kind(row[-1])) not in usual and len(row) > 2 for row in rows]
    return short.clone().scatter(short.arg_true(), odd)


def _kind(cell: str) -> str:
    if re.search(r"[^\W\d]{2}", cell):
        return "words"
    return "decimals" if re.search(r"\d[.,]\d", cell) else "digits" if re.search(r"\d", cell) else "other"
