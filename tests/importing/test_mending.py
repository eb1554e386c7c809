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
