"""A file as people really save it gives the same result as a clean one."""

import csv
import gzip
import io
import zipfile
from datetime import date, datetime, time
from decimal import Decimal

import polars as pl
import pytest
import xlsxwriter
from hypothesis import given
from hypothesis import strategies as st

from fraudlab.domain.errors import FileError
from fraudlab.importing.readers import sources
from tests.importing.desk import Desk

HEADERS = [
    ("card", "time", "merchant", "amount"),
    ("CARD NUMBER", "Transaction Date", "Description", "Amount (EUR)"),
    ("Kartennummer", "Datum", "Händler", "Betrag"),
    ("Numéro de carte", "Date opération", "Libellé", "Montant"),
    ("cardId", "txnTimestamp", "merchantName", "transactionAmount"),
]
TIMES = [
    *("%Y-%m-%d %H:%M:%S", "%Y-%m-%dT%H:%M:%S.250+02:00", "%d/%m/%Y %H:%M:%S", "%m/%d/%Y %I:%M:%S %p"),
    *("%d.%m.%Y, %H:%M:%S", "%d-%b-%Y %H.%M.%S", "%a, %B %d, %Y %H:%M:%S", "%Y%m%d%H%M%S", "%Y%m%dT%H%M%S"),
]
MONEY = [
    "{sign}{number}",
    "{sign}€{number}",
    "{number}{sign} EUR",
    "{open}{number}{close}",
    "{number} {marker}",
]
MARKS = [(".", ""), (".", ","), (",", "."), (",", "\xa0"), (".", "'")]

payments = st.lists(
    st.tuples(
        st.sampled_from(["0417", "Team A", "B"]),
        st.datetimes(datetime(2001, 1, 1), datetime(2030, 1, 1)).map(
            lambda moment: moment.replace(microsecond=0)
        ),
        st.sampled_from(["Café Müller", 'The "Oak"; Bar', "Books, Maps | More", "O'Neil", '5" nails']),
        st.integers(-(10**8), 10**8),
    ),
    max_size=6,
)
# Enough purchases, and a day after the 12th, to settle the sign and the date order.
EVIDENCE = [("B", datetime(2024, 3, 14 + day, 9, 30), "Shop", 1050) for day in range(10)]


def spelled(cents, shape, marks):
    number = f"{abs(cents) / 100:,.2f}".translate(str.maketrans({".": marks[0], ",": marks[1]}))
    signs = ("-", "(", ")", "CR") if cents < 0 else ("", "", "", "DR")
    return shape.format(number=number, **dict(zip(("sign", "open", "close", "marker"), signs, strict=True)))


@given(
    rows=payments,
    header=st.sampled_from(HEADERS),
    order=st.permutations(range(4)),
    moment=st.sampled_from(TIMES),
    shape=st.sampled_from(MONEY),
    marks=st.sampled_from(MARKS),
    negative=st.booleans(),
    separator=st.sampled_from(",;\t|"),
    quoting=st.sampled_from([csv.QUOTE_MINIMAL, csv.QUOTE_ALL]),
    ending=st.sampled_from(["\n", "\r\n", "\r"]),
    encoding=st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "cp1252"]),
    cluttered=st.booleans(),
)
def test_random_transactions_in_random_dialects_read_back_the_same(
    tmp_path_factory,
    rows,
    header,
    order,
    moment,
    shape,
    marks,
    negative,
    separator,
    quoting,
    ending,
    encoding,
    cluttered,
):
    rows = rows + EVIDENCE
    sign = -1 if negative and "marker" not in shape else 1
    table = [
        header,
        *((c, f"{t:{moment}}", m, spelled(sign * cents, shape, marks)) for c, t, m, cents in rows),
    ]
    table = [[row[position] for position in order] for row in table]
    if cluttered:
        table = [["Activity, spring"], [], *table[:2], [""] * 4, table[0], *table[2:], ["Total", "", "", "1"]]
    text = io.StringIO()
    csv.writer(text, delimiter=separator, quoting=quoting, lineterminator=ending).writerows(table)
    desk = Desk(tmp_path_factory.mktemp("dialect"))
    desk.add(text.getvalue().encode(encoding))
    assert desk.rows("card, time, merchant, amount") == [
        (c, str(t), m, cents / 100) for c, t, m, cents in rows
    ]


CLEAN = pl.DataFrame(
    {
        "card": ["0417", "B"],
        "time": [datetime(2024, 3, 4, 9, 30, 5), datetime(2024, 4, 3)],
        "amount": [1.234, 20.0],
    }
)
EXPECTED = [("0417", "2024-03-04 09:30:05", 1.234), ("B", "2024-04-03 00:00:00", 20.0)]


def written(write):
    buffer = io.BytesIO()
    write(buffer)
    return buffer.getvalue()


def zipped(members):
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return buffer.getvalue()


def workbook(**sheets):
    buffer = io.BytesIO()
    with xlsxwriter.Workbook(buffer, {"default_date_format": "hh:mm"}) as book:
        for name, rows in sheets.items():
            sheet = book.add_worksheet(name)
            for number, row in enumerate(rows):
                sheet.write_row(number, 0, row)
    return buffer.getvalue()


@pytest.mark.parametrize("pack", [bytes, gzip.compress, lambda content: zipped({"a/b": content})])
@pytest.mark.parametrize("writer", ["write_csv", "write_parquet", "write_ndjson", "write_excel"])
def test_formats_are_known_by_their_contents_packed_or_not(desk, writer, pack):
    desk.add(pack(written(getattr(CLEAN, writer))), "misnamed [1].dat")
    assert desk.rows() == EXPECTED


def test_parquet_types_keep_their_meaning(desk):
    typed = pl.DataFrame(
        {"card": [7.0], "date": [date(2024, 3, 4)], "time": [time(9, 30)], "amount": [Decimal("1.50")]}
    )
    desk.add(
        written(typed.with_columns(raw=pl.lit(b"\xff"), wait=pl.duration(days=1), tags=[1]).write_parquet)
    )
    zoned = CLEAN.head(1).with_columns(pl.col("time").dt.replace_time_zone("Asia/Tokyo"))
    desk.add(written(zoned.write_parquet))
    assert desk.rows() == [("7", "2024-03-04 09:30:00", 1.5), EXPECTED[0]]


def test_every_sheet_of_transactions_is_read_with_its_own_row_numbers(desk):
    header = ["Card", "Date", "Time", "Amount"]
    march = [[], ["March"], header, [417, date(2024, 3, 4), time(9, 30), 5.5], [417, "soon", None, 1]]
    said = desk.add(
        workbook(Notes=[["Read me"]], March=march, April=[header, [417, "14/04/2024", "10:00", "6,50"]])
    )
    assert desk.rows() == [("417", "2024-03-04 09:30:00", 5.5), ("417", "2024-04-14 10:00:00", 6.5)]
    assert "line 5" in said
    assert "left out: Notes" in said


def test_excel_times_are_rounded_and_a_date_may_have_lost_its_format(desk):
    desk.add(
        workbook(Sheet=[["date", "amount"], [datetime(2024, 3, 14, 10, 41, 59, 997_000), 1], [45366.5, 2]])
    )
    assert desk.column("time") == ["2024-03-14 10:42:00", "2024-03-15 12:00:00"]


def test_card_numbers_that_excel_cut_to_15_digits_are_refused(desk):
    with pytest.raises(FileError, match="rounded the card numbers"):
        desk.add(workbook(Sheet=[["card", "date", "amount"], [4111111111111110, "2024-03-04", 5]]))


def test_notes_in_an_archive_are_left_out_and_named(desk):
    said = desk.add(
        zipped({"a.csv": CLEAN.write_csv(), "readme.txt": "Your export.\nThank you.", "__MACOSX/x": "\0"})
    )
    assert desk.rows() == EXPECTED
    assert "readme.txt" in said


@pytest.mark.parametrize(
    ("name", "encoding"),
    [
        *[("Bäckerei Süß £", "cp1252"), ("Crème brûlée", "mac-roman"), ("Société Générale", "cp850")],
        *[
            ("Żabka Łódź", "cp1250"),
            ("Пятёрочка", "cp1251"),
            ("ファミリーマート東京", "cp932"),
            ("CAFÉ ÅHLÉNS", "cp1252"),
        ],
    ],
)
def test_legacy_code_pages_are_told_apart_and_named(desk, name, encoding):
    said = desk.add(f"date,merchant,amount\n2024-03-04,{name},5\n".encode(encoding))
    assert desk.column("merchant") == [name]
    assert encoding in said


def test_a_stray_quote_spoils_no_other_row(desk):
    names = ['5" nails', 'Op"en', "Plain", 'Shut"', '"JOE "S, NY"']
    desk.add(
        "card,date,merchant,amount\n"
        + "".join(f"A,2024-03-04,{name},{at}\n" for at, name in enumerate(names))
    )
    assert desk.rows("amount, merchant") == list(enumerate([*names[:4], 'JOE "S, NY']))


def test_rows_and_line_numbers_survive_the_ends_of_blocks(desk, monkeypatch):
    monkeypatch.setattr(sources, "BLOCK_BYTES", 97)
    body = "".join(f'A,2024-03-04,"Café\r\n{at}",{at}\r\n' for at in range(50))
    said = desk.add(f"card,date,merchant,amount\r\n{body}A,never,x,1")
    assert desk.rows("merchant, amount") == [(f"Café {at}", at) for at in range(50)]
    assert "line 102:" in said
