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
