"""Statements in sections, tables in markup, and workbooks with far-off cells."""

import io
import quopri
from datetime import datetime

import pytest
import xlsxwriter

from fraudlab.domain.errors import FileError
from fraudlab.workflows.importing.imports import set_aside_rows
from tests.importing.test_dialects import zipped


def test_a_section_with_its_columns_in_another_order_is_read_by_its_own_header(desk):
    desk.add("card,shop,date,amount\nA,X,2024-03-15,1\nShop,Card,Amount,Date\nY,B,2,2024-03-16\n")
    assert desk.rows("card, merchant, amount") == [("A", "X", 1), ("B", "Y", 2)]


def test_a_section_with_other_names_is_a_table_of_its_own(desk):
    desk.add("card,shop,date,amount\nA,X,2024-03-15,1\n\nBetrag,Datum,Karte\n2,16.03.2024,B\n")
    assert desk.rows("card, amount") == [("A", 1), ("B", 2)]


def test_a_section_of_credits_and_one_of_debits_are_one_table(desk):
    desk.add("Date,Details,Credit\n14/03/2024,Bank,310.00\n\nDate,Details,Debit\n15/03/2024,Inn,12.40\n")
    assert desk.column("amount") == [-310, 12.4]


def test_sections_that_differ_and_use_one_name_twice_are_refused(desk):
    with pytest.raises(FileError, match="line 3 has other columns"):
        desk.add("Date,Sum,Sum,Text\n2024-03-14,1.50,9.00,Inn\nSum,Sum,Text,Date\n7.00,2.00,Bus,2024-03-15\n")


def test_a_table_that_is_not_of_payments_is_set_aside(desk):
    desk.add("Date,Amount,Payee\n2024-03-15,1.50,Inn\n\nDaily balances\nDate,Amount\n2024-03-15,900.00\n")
    assert desk.column("amount") == [1.5]
    assert set_aside_rows(desk.workspace)[-1][2:] == (
        6,
        "in the table at line 5, which is not one of payments",
    )


PAGE = """<html><head><title>Statement</title><style>td {color: red}</style></head><body>
<p>Card: 4000********0002</p><table><tr><td><table>
<tr><th>Date<th colspan=2>Payee<th>Amount
<tr><td rowspan="2">2024-03-14</td><td>Caf&eacute;<br>Nord</td><td></td><td><b>4,50</b>&nbsp;</td></tr>
<tr><td>A &amp; B</td><td></td><td>7,00</td></tr>
</table></td></tr></table></body></html>"""
WEB_ARCHIVE = (
    b'MIME-Version: 1.0\nContent-Type: multipart/related; boundary="b"\n\n--b\nContent-Type: text/html\n'
    b"Content-Transfer-Encoding: quoted-printable\n\n" + quopri.encodestring(PAGE.encode()) + b"\n--b--\n"
)
OLD_XML = """<?xml version="1.0"?><Workbook xmlns:ss="urn:schemas-microsoft-com:office:spreadsheet">
<Worksheet ss:Name="March"><Table><Row><Cell><Data>Card: 4000********0002</Data></Cell></Row>
<Row><Cell><Data>Date</Data></Cell><Cell ss:MergeAcross="1"><Data>Payee</Data></Cell>
<Cell><Data>Amount</Data></Cell></Row>
<Row><Cell><Data ss:Type="DateTime">2024-03-14T00:00:00.000</Data></Cell><Cell><Data>Café Nord</Data></Cell>
<Cell ss:Index="4"><Data ss:Type="Number">4.5</Data></Cell></Row>
<Row><Cell><Data>2024-03-14</Data></Cell><Cell><Data>A &amp; B</Data></Cell><Cell/><Cell><Data>7</Data></Cell></Row>
</Table></Worksheet></Workbook>"""


@pytest.mark.parametrize("content", [PAGE, WEB_ARCHIVE, OLD_XML], ids=["HTML", "web archive", "XML"])
def test_an_xls_download_that_is_markup_is_read(desk, content):
    desk.add(content, "export.xls")
    assert desk.rows("card, time, merchant, amount") == [
        ("4000********0002", "2024-03-14 00:00:00", "Café Nord", 4.5),
        ("4000********0002", "2024-03-14 00:00:00", "A & B", 7),
    ]


def test_far_off_cells_are_read_and_keep_their_row_numbers(desk):
    buffer = io.BytesIO()
    with xlsxwriter.Workbook(buffer) as book:
        sheet = book.add_worksheet()
        sheet.write_row(0, 0, ["date", "merchant", "amount"])
        sheet.write_datetime(1, 0, datetime(2024, 3, 14), book.add_format({"num_format": "dd/mm/yyyy"}))
        sheet.write(1, 2, 5.25)
        sheet.write_row(900_000, 0, ["2024-03-15", "Inn", 6])
        sheet.write("XFD1048576", "x")
    desk.add(buffer.getvalue())
    assert desk.rows("time, merchant, amount") == [
        ("2024-03-14 00:00:00", None, 5.25),
        ("2024-03-15 00:00:00", "Inn", 6),
    ]
    assert [row.line for row in set_aside_rows(desk.workspace)] == [1_048_576]


def test_a_far_off_cell_in_an_opendocument_sheet_is_not_laid_out(desk):
    def row(*texts, gap=""):
        cells = (
            f'<table:table-cell office:value-type="string"><text:p>{t}</text:p></table:table-cell>'
            for t in texts
        )
        return f"<table:table-row>{gap}{''.join(cells)}</table:table-row>"

    rows = (
        row("date", "amount")
        + row("2024-03-14", "5")
        + '<table:table-row table:number-rows-repeated="999000"><table:table-cell/></table:table-row>'
        + row("x", gap='<table:table-cell table:number-columns-repeated="16000"/>')
    )
    parts = {
        "mimetype": "application/vnd.oasis.opendocument.spreadsheet",
        "META-INF/manifest.xml": "<manifest:manifest/>",
        "content.xml": f'<office:spreadsheet><table:table table:name="a">{rows}</table:table></office:spreadsheet>',
    }
    assert "1 set aside" in desk.add(zipped(parts))
    assert desk.column("amount") == [5]
