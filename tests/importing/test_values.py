from datetime import date

import pytest
from hypothesis import given
from hypothesis import strategies as st

from fraudlab.importing.values.amounts import parse_amount
from fraudlab.importing.values.dates import ORDERS, parse_clock, parse_date, without_clock


@pytest.mark.parametrize(
    "text",
    [
        *(
            "2024-03-05",
            "2024/3/5",
            "20240305",
            "5.3.2024",
            "05. 03. 2024",
            "5/3/24",
            "05032024",
            "2024年3月5日",
        ),
        *("5 Mar 2024", "05-MAR-24", "05MAR2024", "March 5th, 2024", "Tue, 5 March 2024", "5. März 2024"),
        *(
            "mar. 5 mars 2024",
            "5 de marzo de 2024",
            "5 mrt 2024",
            "Di 05.03.2024",
            "Tue Mar 5 10:42:00 UTC 2024",
        ),
    ],
)
def test_spellings_of_one_date(text):
    assert parse_date(without_clock(text), "dmy") == (date(2024, 3, 5) - date(1970, 1, 1)).days


@pytest.mark.parametrize(
    "text", ["2023-02-29", "31/04/2024", "5 Mar", "March 2024", "1/2/3", "9999-12-31", "5.3", ""]
)
def test_what_is_no_date(text):
    assert parse_date(text, "dmy") is None


def test_times_of_day():
    texts = ["12:05 AM", "12:05 p.m.", "2:05:30 PM", "14h05", "140530", "25:00", "10:61"]
    assert list(map(parse_clock, texts)) == [300, 43_500, 50_730, 50_700, 50_730, None, None]


@pytest.mark.parametrize(
    ("text", "point", "comma"),
    [
        *[
            ("1,234.50", 1234.5, None),
            ("1.234,50", None, 1234.5),
            ("1,234", 1234, 1.234),
            ("0,125", None, 0.125),
        ],
        *[
            ("(£30.00)", -30, None),
            ("$-99.00", -99, None),
            ("5,00-", None, -5),
            ("−7", -7, -7),
            (".5", 0.5, None),
        ],
        *[
            ("1,23,456.00", 123456, None),
            ("CHF 1'200.–", 1200, 1200),
            ("Rs.50", 50, 50),
            ("1.5e3", 1500, None),
        ],
        ("\uff11\uff12.\uff15", 12.5, None),
    ],
)
def test_an_amount_has_a_value_under_each_mark_that_it_allows(text, point, comma):
    assert parse_amount(text)[:2] == (point, comma)


@pytest.mark.parametrize(
    "text", ["12.3.4", "1,2,3", "--5", "(5", "about 5", "5k", "12 34", "1e99", "inf", "10%", "1-2"]
)
def test_what_is_no_amount(text):
    assert parse_amount(text) is None


@given(st.text("0123456789 .,:/-+()'eET€$apmMar²٣"))
def test_any_text_gives_a_sound_value_or_none(text):
    assert all(0 <= (parse_date(text, order) or 0) < 48_000 for order in ORDERS)
    assert 0 <= (parse_clock(text) or 0) <= 86_400
    assert all(abs(value or 0) < 1e12 for value in (parse_amount(text) or ())[:2])
