"""Rows that do not follow their table's columns."""

import pytest


@pytest.mark.parametrize("end", [",", ""])
def test_a_row_with_date_and_time_in_one_cell_has_its_other_cells_moved_back(desk, end):
    said = desk.add(
        "Dia,Hora,Valor,Cartão,Fraude\n"
        + "2023-05-01,09:14:05,36.50,400000******0101,Não\n" * 3
        + f"2023-05-02 18:02:10.000,120,510000******0202,Sim{end}\n"
    )
    assert desk.rows("card, time, amount, fraud")[2:] == [
        ("400000******0101", "2023-05-01 09:14:05", 36.5, 0),
        ("510000******0202", "2023-05-02 18:02:10", 120, 1),
    ]
    assert "in 1 row, first at line 5" in said


def test_pending_rows_under_their_own_title_are_set_aside(desk):
    header = "Date,Payee,Amount\n"
    desk.add(
        f"Pending transactions\n{header}2024-03-18,Inn,7.00\n\nPosted transactions\n{header}2024-03-14,Bus,2.00\n"
    )
    assert desk.column("merchant") == ["Bus"]


def test_a_heading_names_the_card_of_the_rows_under_it(desk):
    desk.add(
        "Date,Payee,Amount\nCard ****0101,,\n2024-03-14,Bus,2.00\nCard ****0202,,\n2024-03-15,Inn,7.00\n"
    )
    assert desk.rows("card, merchant") == [("****0101", "Bus"), ("****0202", "Inn")]


@pytest.mark.parametrize("second", [",{},", "2024-03-14,{},", "{}"])
def test_a_second_line_joins_its_payment(desk, second):
    rows = "".join(f"2024-03-14,POS,2.00\n{second.format(shop)}\n" for shop in ("Inn", "Bus"))
    assert "set aside" not in desk.add(f"Date,Payee,Amount\n{rows}")
    assert desk.column("merchant") == ["POS Inn", "POS Bus"]


SHOPS = "2024-03-01,Shop A,12.37\n2024-03-05,Shop B,8.14\n2024-03-09,Shop C,30.55\n2024-03-10,Shop D,4.01\n"


@pytest.mark.parametrize("label", ["Monthly movement", ""])
def test_a_last_row_that_sums_the_period_goes_and_the_first_payment_stays(desk, label):
    desk.add(f"date,description,amount\n{SHOPS}2024-03-31,{label},55.07\n")
    assert desk.column("amount") == [12.37, 8.14, 30.55, 4.01]


@pytest.mark.parametrize("line", ['2024-03-11,"Pier,5.10', '"2024-03-11,Pier,5.10', '2024-03-11,Pier,5.10"'])
def test_a_lone_quote_is_no_part_of_its_cell(desk, line):
    desk.add(f"date,description,amount\n{line}\n{SHOPS}")
    assert (desk.rows("merchant, amount")[0], len(desk.rows())) == (("Pier", 5.1), 5)


def test_a_section_of_repayments_with_no_card_column_goes_to_the_statements_card(desk):
    bought = "".join(f"****1234,{line}\n" for line in SHOPS.splitlines())
    repaid = "Repayments\nDate,Description,Amount\n2024-03-20,Direct debit,100.00\n"
    desk.add(f"Purchases\nCard,Date,Description,Amount\n{bought}\n{repaid}")
    assert desk.rows("card, amount")[-1] == ("****1234", -100)


def test_an_amount_that_ofx_has_converted_stays_in_the_accounts_currency(desk):
    line = "<STMTTRN><DTPOSTED>20240315<TRNAMT>-12.50<FITID>{0}<NAME>Shop<{0}><CURRATE>1.1<CURSYM>EUR</{0}></STMTTRN>"
    desk.add("<OFX><CURDEF>USD<ACCTID>7" + line.format("ORIGCURRENCY") + line.format("CURRENCY") + "</OFX>")
    assert desk.column("currency") == ["USD", "EUR"]
