"""Tables in HTML and in Excel's old XML, which many banks send under the name ".xls"."""

import email
import email.policy
from collections.abc import Collection
from html.parser import HTMLParser

import polars as pl

from fraudlab.domain.errors import FileError
from fraudlab.importing.readers import limits
from fraudlab.importing.readers.cells import LINE, Sheet
from fraudlab.importing.readers.encodings import whole_text
from fraudlab.importing.readers.sources import Source
from fraudlab.importing.readers.workbooks import sheets_of_payments, tables_of_cells

_ROWS, _CELLS = ("tr", "row"), ("td", "th", "cell")
_UNSEEN = ("script", "style", "title", "comment", "documentproperties", "excelworkbook", "worksheetoptions")
_BREAKS = ("br", "p", "div", "li", "h1", "h2", "h3", "h4", "h5", "h6", "caption", "table")


def read_markup(source: Source, encoding: str, sheet: str | None, mapped: Collection[str]) -> list[Sheet]:
    text = whole_text(source, encoding)
    if not text.lstrip().startswith("<"):
        text = _page_in_archive(source.whole(), encoding)
    page = _Page()
    page.feed(text)
    page.close()
    sheets = {name: rows for name, rows in page.sheets.items() if any(len(row) > 1 for row in rows)}
    if not sheets:
        raise FileError(
            "it is a web page or XML with no table in it. Save the transactions as CSV, Excel, Parquet, JSON Lines "
            "or OFX."
        )

    def load(name: str) -> list[Sheet]:
        title = f"{source.name} [{name}]" if len(sheets) > 1 else source.name
        tables = tables_of_cells(title, _cells(sheets[name]), mapped)
        for table in tables:
            table.typed, table.encoding = page.typed, encoding
        return tables

    return sheets_of_payments(list(sheets), load, sheet if page.typed else None, mapped)


def _page_in_archive(data: bytes, encoding: str) -> str:
    """A "single file web page" is laid out as an e-mail is."""
    parts = email.message_from_bytes(data.lstrip(b"\xef\xbb\xbf\r\n "), policy=email.policy.default).walk()
    pages = (part.get_payload(decode=True) for part in parts if part.get_content_type() == "text/html")
    return "".join(page.decode(encoding, "replace") for page in pages if isinstance(page, bytes))


def _cells(rows: list[list[str]]) -> pl.DataFrame:
    width = max(map(len, rows))
    limits.check(width * len(rows), limits.SHEET_CELLS, "cells in a sheet")
    columns = {str(at): [row[at] if at < len(row) else None for row in rows] for at in range(width)}
    return pl.DataFrame(columns, dict.fromkeys(columns, pl.String)).with_row_index(LINE, 1)


class _Page(HTMLParser):
    """Collects rows of cells. Closing tags may be missing, and text outside the cells is a row of one cell."""

    def __init__(self) -> None:
        super().__init__()
        self.sheets: dict[str, list[list[str]]] = {"": []}
        self.typed = False
        self._rows = self.sheets[""]
        self._row: list[str] = []
        self._text: list[str] = []
        self._span = 0
        """How many columns the open cell takes, or 0 if none is open."""
        self._unseen = ""
        self._held: dict[int, int] = {}
        """For each column, the last row that its latest cell reaches down to. Each such row gets its text."""

    def handle_starttag(self, tag: str, attrs: list[tuple[str, str | None]]) -> None:
        tag, given = tag.rpartition(":")[2], {name.rpartition(":")[2]: value or "" for name, value in attrs}
        if tag in _UNSEEN:
            self._unseen = self._unseen or tag
        elif tag == "worksheet":
            self._end_row()
            self.typed, self._rows = True, self.sheets.setdefault(given.get("name", ""), [])
        elif tag in _ROWS or tag == "table":
            self._end_row()
        elif tag in _CELLS:
            self._end_cell()
            self._row += [""] * (_count(given.get("index")) - 1 - len(self._row))
            while self._held.get(len(self._row), -1) >= len(self._rows):
                above = self._rows[-1] if self._rows else []
                self._row.append(above[len(self._row)] if len(self._row) < len(above) else "")
            self._held[len(self._row)] = len(self._rows) + _count(given.get("rowspan")) - 1
            self._span = max(_count(given.get("colspan")), 1) + _count(given.get("mergeacross"))
            limits.check(len(self._row), limits.COLUMNS, "columns")
        elif tag in _BREAKS:
            self._break()

    def handle_endtag(self, tag: str) -> None:
        tag = tag.rpartition(":")[2]
        if tag == self._unseen:
            self._unseen = ""
        elif tag in _CELLS:
            self._end_cell()
        elif tag in _ROWS or tag == "table":
            self._end_row()
        elif tag in _BREAKS:
            self._break()

    def handle_data(self, data: str) -> None:
        if not self._unseen:
            self._text.append(data)

    def unknown_decl(self, data: str) -> None:
        if data.startswith("CDATA["):
            self.handle_data(data.removeprefix("CDATA["))

    def close(self) -> None:
        super().close()
        self._end_row()

    def _break(self) -> None:
        if self._span:
            self._text.append(" ")
        else:
            self._end_row()

    def _end_cell(self) -> None:
        text = " ".join("".join(self._text).split())
        if self._span or (text and not self._row):
            self._row += [text, *[""] * (self._span - 1)]
        self._text, self._span = [], 0

    def _end_row(self) -> None:
        self._end_cell()
        if self._row:
            self._rows.append(self._row)
            self._row = []


def _count(text: str | None) -> int:
    return (
        min(int(text), limits.COLUMNS) if text and text.isascii() and text.isdigit() and len(text) < 9 else 0
    )
