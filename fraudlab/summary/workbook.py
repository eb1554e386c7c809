"""The summary as an Excel workbook, with a sheet for each section. Numbers stay numbers, and text stays text."""

import io
import math
from typing import Any

from fraudlab.summary import Summary
from fraudlab.summary.section import Number, Section, Unit

_LONGEST_SHEET_NAME, _WIDEST = 31, 60


def workbook_of(summary: Summary) -> bytes:
    import xlsxwriter

    file = io.BytesIO()
    with xlsxwriter.Workbook(file, {"in_memory": True}) as book:
        for section in summary.sections:
            _write_sheet(book, summary.title, section)
    return file.getvalue()


def _write_sheet(book: Any, title: str, section: Section) -> None:
    sheet, bold = book.add_worksheet(section.title[:_LONGEST_SHEET_NAME]), book.add_format({"bold": True})
    sheet.write_string(0, 0, f"{title}: {section.title}", bold)
    sheet.write_string(1, 0, section.lead)
    for place, name in enumerate(section.columns):
        style = book.add_format({"bold": True, "align": "right" if section.is_numeric(place) else "left"})
        sheet.write_string(3, place, name, style)
        width = max(len(str(cell)) for cell in (name, *(row[place] for row in section.rows)))
        sheet.set_column(place, place, min(width + 6, _WIDEST))
    for line, row in enumerate(section.rows, 4):
        for place, cell in enumerate(row):
            if isinstance(cell, str):
                sheet.write_string(line, place, cell)
            elif not math.isnan(cell.value):
                sheet.write_number(
                    line, place, round(cell.value, 8), book.add_format({"num_format": _format(cell)})
                )
    for line, note in enumerate(section.notes, len(section.rows) + 5):
        sheet.write_string(line, 0, note)


def _format(number: Number) -> str:
    if number.unit is Unit.MONEY:
        return f'#,##0.00" {number.currency}"' if number.currency.isalpha() else "#,##0.00"
    return "0.00%" if number.unit is Unit.SHARE else "#,##0"
