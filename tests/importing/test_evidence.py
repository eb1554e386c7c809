"""What the whole file settles is used, what it leaves open is asked, and nothing is dropped in silence."""

import gzip
import io
import pickle

import polars as pl
import pytest
import xlsxwriter

from fraudlab.domain.errors import FileError
from fraudlab.importing.options import OpenQuestionError
from fraudlab.importing.readers import limits
from fraudlab.workflows.importing.imports import ImportOptions, import_files, set_aside_rows
from fraudlab.workflows.importing.preview import preview_file

HEADER = "card;date;amount\n"


def test_the_last_row_settles_date_order_and_decimal_mark_for_all(desk):
    desk.add(HEADER + "A;03/04/2024;1.200\n" * 3000 + "A;03/13/2024;2,50\n")
    assert desk.rows()[0] == ("A", "2024-03-04 00:00:00", 1200)


def test_unmapped_columns_are_evidence_too(desk):
    desk.add("date;posted;amount;balance\n03/04/2024;03/13/2024;1.200;5.000,25\n")
    assert desk.rows("time, amount") == [("2024-03-04 00:00:00", 1200)]


@pytest.mark.parametrize(
    ("rows", "option", "answer", "first"),
    [
        ("A;03/04/2024;1", "date_order", "mdy", ("2024-03-04 00:00:00", 1)),
        ("A;24-03-15;1\nA;24-03-20;1", "date_order", "ymd", ("2024-03-15 00:00:00", 1)),
        ("A;13/04/2024;1\nA;04/14/2024;1", "date_order", "dmy", ("2024-04-13 00:00:00", 1)),
        ("A;2024-03-04;1,200", "decimal", "comma", ("2024-03-04 00:00:00", 1.2)),
        ("A;2024-03-04;1,20\nA;2024-03-04;1.20", "decimal", "comma", ("2024-03-04 00:00:00", 1.2)),
        ("A;2024-03-04;-5\nA;2024-03-04;7", "spending", "negative", ("2024-03-04 00:00:00", 5)),
    ],
)
def test_what_is_ambiguous_is_refused_with_the_option_that_settles_it(desk, rows, option, answer, first):
    with pytest.raises(OpenQuestionError, match=f"--{option.replace('_', '-')} {answer}") as refusal:
        desk.add(HEADER + rows)
    assert pickle.loads(pickle.dumps(refusal.value)).question.option == option
    desk.add(HEADER + rows, **{option: answer})
    assert desk.rows("time, amount")[0] == first


def test_another_file_of_the_same_layout_settles_the_date_order(desk):
    files = [desk.file(HEADER + "A;03/04/2024;1", "a.csv"), desk.file(HEADER + "A;03/14/2024;1", "b.csv")]
    import_files(desk.workspace, files)
    assert desk.column("time") == ["2024-03-04 00:00:00", "2024-03-14 00:00:00"]


def test_a_mapping_is_remembered_for_its_layout(desk):
    desk.add("a,b,c,d\nX,2024-03-04,1.50,9.25\n", mapping={"card": "A", "amount": "d"})
    desk.add("a,b,c,d\nY,2024-03-05,2.50,8.25\n")
    assert desk.rows("card, amount") == [("X", 9.25), ("Y", 8.25)]


def test_a_month_of_one_refund_keeps_the_sign_of_its_layout(desk):
    desk.add(HEADER + "A;2024-03-04;5")
    desk.add(HEADER + "A;2024-04-04;-5")
    assert desk.column("amount") == [5, -5]


def test_descriptions_show_the_sign_where_repayments_outnumber_purchases(desk):
    desk.add("date,name,amount\n2024-03-04,Shop,-5\n2024-03-05,Refund,2\n2024-03-06,Payment Thank You,3\n")
    assert desk.column("amount") == [5, -2, -3]


@pytest.mark.parametrize(
    ("types", "amounts"),
    [("debit credit debit debit", [5, -5, 5, 5]), ("credit credit debit debit", [5] * 4)],
)
def test_a_type_column_marks_refunds_unless_it_only_says_the_kind_of_card(desk, types, amounts):
    rows = (f"{card},2024-03-04,5,{kind}\n" for card, kind in zip("AABB", types.split(), strict=True))
    desk.add("card,date,amount,type\n" + "".join(rows))
    assert desk.column("amount") == amounts


def test_unreadable_rows_are_listed_with_line_and_reason(desk):
    good = "A,2024-03-04,Shop,5.00,0\n"
    faults = {
        "A,2024-02-30,Shop,5.00,0": '"2024-02-30" is not a valid date or time',
        "A,2024-03-04 25:00,Shop,5.00,0": '"2024-03-04 25:00" is not a valid date or time',
        "A,2024-03-04,Shop,five,0": '"five" is not an amount',
        "A,2024-03-04,Shop,,0": "no amount",
        "A,2024-03-04,Shop,1,234.50,": "more cells than the header has",
        "A,2024-03-04,5.00,1": "a cell is missing",
    }
    desk.add("card,date,merchant,amount,fraud\n\n" + good + "\n".join(faults) + "\nA,2024-03-05,Shop,6.00\n")
    assert desk.column("amount") == [5, 6]
    assert [row[2:] for row in set_aside_rows(desk.workspace)] == list(enumerate(faults.values(), 4))


def test_each_row_keeps_its_currency_and_that_currencys_minor_unit(desk):
    said = desk.add("date,amount,currency\n2024-03-04,1200,JPY\n2024-03-04,1.25,KWD\n2024-03-04,0.07,usd\n")
    assert "more than one currency" in said
    assert desk.rows("amount, currency") == [(1200, "JPY"), (1.25, "KWD"), (0.07, "USD")]
    assert desk.rows("(SELECT group_concat(amount) FROM transactions)")[0] == ("1200,1250,7",)


def test_checks_places_and_addresses_become_columns(desk):
    desk.add(
        "card,time,amount,billing_address,shipping_address,authenticated,latitude,longitude,available_credit\n"
        "49927398716,2024-03-04 10:00,5,1 High St.,1 HIGH ST,yes,33.5 S,(70.25),100.50\n"
        "49927398717,2024-03-04 11:00,5,1 High St,2 Low Rd,failed,0,0,\n"
        "****1234,2024-03-04,5,1 High St,,,,,\n"
    )
    stored = desk.transactions()
    for column in (stored.address_match, stored.authenticated, stored.luhn):
        assert column.tolist() == [1, 0, -1]
    assert stored.timed.tolist() == [True, True, False]
    assert desk.rows("latitude, longitude, available_credit")[:2] == [
        (-33.5, -70.25, 100.5),
        (None, None, None),
    ]


def test_numbers_that_mostly_fail_the_luhn_test_are_tokens(desk):
    desk.add(HEADER + "".join(f"411111111111111{last};2024-03-04;5\n" for last in "123"))
    assert desk.transactions().luhn.tolist() == [-1] * 3


def test_a_preview_shows_rows_as_they_would_be_stored_and_writes_nothing(desk):
    file = desk.file("Card;Date;Amount;CVV\n4111111111111111;03/04/2024;-1,50;7391\nx;never;1;7391\n")
    (preview,) = pickle.loads(pickle.dumps(preview_file(file, ImportOptions(), desk.workspace)))
    assert preview.mapping == {"card": "Card", "date": "Date", "amount": "Amount"}
    assert [(question.option, list(question.choices)) for question in preview.questions] == [
        ("date_order", ["dmy", "mdy"])
    ]
    (preview,) = preview_file(file, ImportOptions(date_order="mdy"), desk.workspace)
    assert preview.ready
    assert preview.rows == [{"card": "411111******1111", "time": "2024-03-04", "amount": "1.50"}]
    assert (preview.set_aside_count, "timed" in preview.present) == (1, False)
    assert not desk.workspace.exists()


def test_a_preview_of_unknown_columns_lists_them_for_mapping(desk):
    (preview,) = preview_file(desk.file("a,b,c\n2024-03-04,1.50,2.50\n"), ImportOptions())
    assert preview.columns == ["a", "b", "c"]
    assert list(preview.questions[0].mappings.values()) == [{"amount": "b"}, {"amount": "c"}]


def scattered_cells():
    buffer = io.BytesIO()
    with xlsxwriter.Workbook(buffer) as book:
        sheet = book.add_worksheet()
        for place in range(1500):
            sheet.write(place * 600, place, 1)
    return buffer.getvalue()


@pytest.mark.parametrize(
    ("make", "words"),
    [
        (lambda: b"", "empty"),
        (lambda: HEADER, "no rows"),
        (lambda: b"%PDF-1.7", "PDF"),
        (lambda: "{1:F01TESTNL2AXXXX0000000000}{4:\n:20:1\n", "MT940"),
        (lambda: "!Type:CCard\nD03/14/2024\nT-5.00\nPShop\n^\n", "QIF"),
        (lambda: '<?xml version="1.0"?><Document><BkToCstmrStmt/></Document>', "CAMT"),
        (lambda: "01,122099999,123456789,240314,0200,1,,,2/\n02,1,2,1,240314,,USD,2/\n", "BAI2"),
        (lambda: b"\x89PNG\r\n", "picture"),
        (lambda: "<html><body>Your session has ended.</body></html>", "no table"),
        (lambda: bytes(range(256)), "not text"),
        (lambda: b"PAR1 cut short", "damaged"),
        (lambda: gzip.compress(HEADER.encode() * 99)[:-9], "damaged"),
        (lambda: "Time,V1,Amount\n0,-1.35,149.62\n1,1.19,2.69\n", "no calendar dates"),
        (lambda: "date,amount" + ",x" * limits.COLUMNS, "2,000 columns"),
        (lambda: f"date,amount,name\n2024-03-04,5,{'x' * 40_000}", "characters in a cell"),
        (lambda: "x" * 1_000_001, "characters in a line"),
        (lambda: gzip.compress(b"1,1\n" * 10**7), "times its size"),
        (scattered_cells, "cells in a sheet"),
    ],
)
def test_a_file_that_will_not_do_is_refused_by_name_and_leaves_no_workspace(desk, make, words):
    with pytest.raises(FileError, match=f"export.csv.*{words}"):
        desk.add(make())
    assert [path.name for path in desk.folder.iterdir()] == ["export.csv"]


def test_a_total_with_a_date_is_told_from_a_merchant_called_total(desk):
    desk.add("date,merchant,amount\n2024-03-01,Inn,5\n2024-03-02,Bus,2\n2024-03-31,Total,7\n", card="A")
    desk.add("date,merchant,amount\n2024-04-01,Inn,5\n2024-04-02,Bus,2\n2024-04-30,TOTAL,60\n", card="A")
    assert desk.column("amount") == [5, 2, 5, 2, 60]


def test_a_year_with_no_month_and_day_is_no_date(desk):
    with pytest.raises(FileError, match="--map time"):
        desk.add("when,Time,amount\n2024,06:21,5\n", mapping={"year": "when"})


def test_parquet_with_a_damaged_schema_is_refused(desk):
    buffer = io.BytesIO()
    pl.DataFrame({"date": ["2024-03-01"], "amount": [5]}).write_parquet(buffer)
    start = buffer.getvalue().index(b"ARROW:schema") + 30
    with pytest.raises(FileError, match="damaged"):
        desk.add(buffer.getvalue()[:start] + b":" + buffer.getvalue()[start + 1 :])


def test_a_few_descriptions_do_not_turn_a_file_of_purchases_round(desk):
    rows = ["Salary Finance,5"] * 6 + ["Shop,7"] * 20 + ["Refund,-1", "Shop,-2"]
    desk.add("date,name,amount\n" + "".join(f"2024-03-14,{row}\n" for row in rows))
    assert desk.column("amount")[:1] == [5]


@pytest.mark.parametrize(
    ("text", "columns"),
    [
        (
            "Data;Opis;Obrót;Kwota\n2024-03-14;A;-12,40;987,60\n2024-03-15;B;-55,10;932,50",
            {"amount": "Obrót"},
        ),
        (
            "id,created,amount,fingerprint\nc1,2024-03-14,1,AbCd\nc2,2024-03-14,1,AbCd",
            {"card": "fingerprint"},
        ),
        (
            "date,amount,card_token,card_hash\n"
            + "".join(f"2024-03-14,1,tok_{n},h9f8e7d6{n % 2}\n" for n in range(3)),
            {"card": "card_hash"},
        ),
        (
            "Date,Payee,Account number,Own account,Amount\n2024-03-14,Inn,1111,77,1\n2024-03-15,Bus,2222,77,5",
            {"card": "Own account"},
        ),
        (
            "Date,Name,Where,Amount\n"
            + "".join(f"2024-03-14,Jo Doe,{shop},1\n" for shop in ("Inn", "Bus", "Tea")),
            {"merchant": "Where"},
        ),
        (
            "Päev;Tehing;Val;Kontol;Kval\n14.03.2024;-12,40;EUR;-12,40;EUR\n15.03.2024;-60,00;USD;-55,10;EUR",
            {"amount": "Kontol", "currency": "Kval"},
        ),
    ],
)
def test_the_cells_overrule_a_columns_name(desk, text, columns):
    assert desk.read(text).mapping.items() >= columns.items()


def test_merchants_whose_names_begin_like_a_summary_stay(desk):
    shops = ["Inn", "NEW BALANCE", "Total Wine", "Turnover Pies", "Bus"]
    desk.add(
        "date,name,amount\n" + "".join(f"2024-03-14,{shop},{at}.{at}7\n" for at, shop in enumerate(shops))
    )
    assert desk.column("merchant") == shops


def test_an_issuers_accounts_are_cards_though_each_row_has_its_own_merchant(desk):
    rows = "".join(f"{1000 + at},2024-03-14,Shop {at},{at - 1}.50,online\n" for at in range(8))
    assert len(desk.read(f"account number,date,merchant,amount,transaction type\n{rows}").cards) == 8
