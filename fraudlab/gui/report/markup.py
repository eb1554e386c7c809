"""The report's few kinds of block, in Qt's subset of HTML. All text passes through `plain`."""

from collections.abc import Iterable, Sequence
from html import escape
from typing import NamedTuple

from fraudlab.gui.widgets.cells import Cell, TableField
from fraudlab.gui.widgets.theme import LIGHT

GAP = 16


class Noted(NamedTuple):
    """A cell with a fainter line under its text."""

    text: str
    note: str


Row = Sequence[Cell | Noted | str]


def plain(text: str) -> str:
    printable = "".join(each if each >= " " or each == "\n" else " " for each in text)
    return escape(printable).replace("\n", "<br>")


def title(text: str, under: str) -> str:
    return (
        f'<p style="font-size: 22px; font-weight: bold; margin: 0">{plain(text)}</p>'
        f'<p style="color: {LIGHT.faint}; margin: 2px 0 0 0">{plain(under)}</p>'
    )


def note(text: str) -> str:
    return f'<p style="color: {LIGHT.faint}; margin: 3px 0 0 0">{plain(text)}</p>'


def lines_to_sign(captions: Sequence[str]) -> str:
    cell = f'<td width="{100 // len(captions)}%" style="border-top: 1px solid {LIGHT.text}; color: {LIGHT.faint}">'
    cells = "".join(f"{cell}{plain(caption)}</td>" for caption in captions)
    return f'<table width="100%" cellspacing="{GAP}" style="margin-top: {2 * GAP}px"><tr>{cells}</tr></table>'


def picture(name: str, width: int, height: int) -> str:
    """Keeps room for a plot, which is painted in later."""
    return f'<p style="margin: {GAP}px 0 0 0"><img src="{name}" width="{width}" height="{height}"></p>'


def table(
    heading: str, fields: Sequence[TableField], rows: Iterable[Row], remark: str = "", lead: str = ""
) -> str:
    """The heading is one of its header rows, so it never ends a page alone, and comes again on the next."""
    span = f'<td colspan="{len(fields)}" style="padding-left: 0">'
    head = f'<tr>{span}<span style="font-size: 14px; font-weight: bold">{plain(heading)}</span>'
    head += (f"<br>{plain(lead)}" if lead else "") + _under(remark) + "</td></tr>"
    if any(field.title for field in fields):
        head += _row(fields, [Cell(field.heading, LIGHT.faint, True) for field in fields])
    body = "".join(_row(fields, row) for row in rows)
    return (
        f'<table width="100%" cellspacing="0" cellpadding="3" style="margin-top: {GAP}px">'
        f"<thead>{head}</thead>{body}</table>"
    )


def _row(fields: Sequence[TableField], row: Row) -> str:
    cells = []
    for field, given in zip(fields, row, strict=True):
        cell = given if isinstance(given, Cell) else Cell(given if isinstance(given, str) else given.text)
        note = _under(given.note, bool(cell.text)) if isinstance(given, Noted) else ""
        style = f"color: {cell.colour or LIGHT.text}; font-weight: {'bold' if cell.bold else 'normal'}"
        width = f' width="{field.width}%"' if field.width else ""
        gap = 14 if field.numeric else 6
        cells.append(
            f'<td{width} align="{"right" if field.numeric else "left"}" '
            f'style="border-bottom: 1px solid {LIGHT.line}; padding: 3px {gap}px 3px 0">'
            f'<span style="{style}">{plain(cell.text)}</span>{note}</td>'
        )
    return f"<tr>{''.join(cells)}</tr>"


def _under(note: str, new_line: bool = True) -> str:
    return note and ("<br>" if new_line else "") + f'<span style="color: {LIGHT.faint}">{plain(note)}</span>'
