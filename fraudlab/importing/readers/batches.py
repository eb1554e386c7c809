"""An archive of many small files is read as one table for each layout, since every table has a fixed cost."""

import io
import re
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import partial

import polars as pl

from fraudlab.domain.errors import FileError
from fraudlab.importing.options import ImportOptions
from fraudlab.importing.readers.cells import LINE, SAMPLE_ROWS, Part, Sheet, table_of
from fraudlab.importing.readers.formats import reading, tables_in
from fraudlab.importing.readers.sources import SMALL_MEMBER, Source

MANY_FILES = 20
"""Fewer files of one layout are each imported on their own."""
_WHOLE_OFX = rb"(?is)\W*(?:OFXHEADER|\?xml|OFX>).*<ACCTID>.*</OFX>\s*$"
_LINES_ABOVE = 50


def in_batches(archive: str, sources: Sequence[Source], options: ImportOptions) -> Iterator[Source | Sheet]:
    """The tables that many files were joined into, and the files that are left."""
    small = [source for source in sources if source.member and source.size <= SMALL_MEMBER]
    if len(small) < MANY_FILES:
        yield from sources
        return
    waiting = {source: data for source in small if (data := _small_contents(source))}
    alone = [source for source in sources if source not in waiting]
    statements = {source: _lines(data) for source, data in waiting.items() if re.match(_WHOLE_OFX, data)}
    if len(statements) >= MANY_FILES:
        yield from _joined_texts(archive, None, statements, options)
        waiting = {source: data for source, data in waiting.items() if source not in statements}
    layouts: dict[tuple[object, ...], list[tuple[Source, Sheet]]] = {}
    tried: set[bytes] = set()
    while waiting:
        source = next(iter(waiting))
        tables = _tables(source, options)
        header = _header_line(waiting[source], tables[0]) if len(tables) == 1 else None
        alike = _with_header(header, waiting) if header and header not in tried else {}
        tried.add(header or b"")
        if header and len(alike) >= MANY_FILES:
            yield from _joined_texts(archive, header, alike, options)
            waiting = {source: data for source, data in waiting.items() if source not in alike}
            continue
        del waiting[source]
        if len(tables) == 1:
            layouts.setdefault((*tables[0].columns, tables[0].typed, tables[0].spending), []).append(
                (source, tables[0])
            )
        else:
            alone.append(source)
    for members in layouts.values():
        if len(members) >= MANY_FILES:
            yield _joined_tables(archive, [table for _, table in members])
        else:
            alone += [source for source, _ in members]
    yield from sorted(alone, key=lambda source: source.name)


def _small_contents(source: Source) -> bytes | None:
    with reading(source.name):
        data = source.head(SMALL_MEMBER + 1)
    return data if len(data) <= SMALL_MEMBER else None


def _tables(source: Source, options: ImportOptions) -> list[Sheet]:
    """A file that cannot be read is left for the caller to report."""
    with suppress(FileError), reading(source.name):
        return tables_in(source, options)
    return []


def _lines(data: bytes) -> list[bytes]:
    return data.removeprefix(b"\xef\xbb\xbf").splitlines()


def _header_line(data: bytes, table: Sheet) -> bytes | None:
    """Of delimited text: the last line with something in it above the first row."""
    if (
        table.typed
        or not table.headed
        or not table.sample.height
        or b"\0" in data
        or data.lstrip().startswith(b"<")
    ):
        return None
    above = [line for line in _lines(data)[: table.sample[LINE][0] - 1] if re.search(rb"[^\s,;\"]", line)]
    return above[-1] if above else None


def _with_header(header: bytes, waiting: dict[Source, bytes]) -> dict[Source, list[bytes]]:
    holding = ((source, _lines(data)) for source, data in waiting.items() if header in data)
    return {source: lines for source, lines in holding if header in lines[:_LINES_ABOVE]}


def _joined_texts(
    archive: str, header: bytes | None, members: dict[Source, list[bytes]], options: ImportOptions
) -> list[Sheet]:
    """The later headers become blank lines, so that every row's place in its own file can be worked out."""
    joined, parts = [header] if header else [], []
    for source, lines in members.items():
        below = lines.index(header) + 1 if header else 0
        above = [
            re.split(r'"?[;,\t|]"?', line.decode(errors="replace").strip('"')) for line in lines[:below][:-1]
        ]
        parts.append(Part(source.name.removeprefix(f"{archive}/"), len(joined), source.stem, above))
        joined += [b""] * below + lines[below:]
    data = b"\n".join(joined)
    source = Source(f"{archive} ({len(parts):,} files)", partial(io.BytesIO, data), len(data))
    with reading(source.name):
        return [replace(table, parts=parts) for table in tables_in(source, options)]


def _joined_tables(archive: str, tables: Sequence[Sheet]) -> Sheet:
    frames, parts, lines = [], [], 0
    for table in tables:
        rows = table.sample if table.sample.height < SAMPLE_ROWS else table.read(table.columns)
        parts.append(
            Part(table.name.removeprefix(f"{archive}/"), lines, table.card or table.name, table.preamble)
        )
        frames.append(rows.with_columns(rows[LINE] + lines))
        lines += rows[LINE][-1] if rows.height else 0
    first = tables[0]
    return table_of(
        f"{archive} ({len(parts):,} files)",
        pl.concat(frames, how="vertical_relaxed", rechunk=True),
        **{name: getattr(first, name) for name in ("headed", "typed", "spending", "encoding")},
        warnings=list(dict.fromkeys(warning for table in tables for warning in table.warnings)),
        parts=parts,
    )
