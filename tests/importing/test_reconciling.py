"""The chosen reading is checked against the file's own figures, and each weak guess is told with advice that works."""

import re
import shlex

import pytest
from click.testing import CliRunner

from fraudlab.cli.root import root

ROWS = "2024-03-14,Inn,-12.40\n2024-03-15,Bus,-2.15\n2024-03-18,Fuel,-55.10\n"


def test_a_balance_that_does_not_follow_is_pointed_out_at_its_line(desk):
    text = "date,name,amount,balance\n2024-03-14,Inn,-10,90\n2024-03-15,Bus,-2,88\n2024-03-18,Fuel,-50,{}\n"
    assert 'add up to the running balance in "balance"' in desk.add(text.format(38), card="A")
    assert "at 1 of 2 steps, first at line 4" in desk.add(text.format(30), card="B")


def test_a_balance_adds_up_in_rows_that_are_sorted_by_something_else(desk):
    rows = ["14,Inn,-10.10,89.90", "18,Fuel,-50.50,37.20", "15,Bus,-2.20,87.70", "19,Tea,-1.00,36.20"]
    said = desk.add("date,name,amount,balance\n" + "".join(f"2024-03-{row}\n" for row in rows))
    assert "The amounts add up" in said


@pytest.mark.parametrize(
    ("above", "below", "words"),
    [
        ("", "Total,,-69.65\n", "The rows add up to the file's total at line 5"),
        ("", "Total,,-99.65\n", "do not add up to the total at line 5, which is 99.65. They come to 69.65"),
        ("Opening balance,100.00\nClosing balance,30.35\n", "", "add up from the opening balance of 100.00"),
        ("Opening balance,100.00\nClosing balance,20.35\n", "", "do not add up from the opening balance"),
    ],
)
def test_totals_and_closing_balances_are_checked(desk, above, below, words):
    assert words in desk.add(f"{above}date,name,amount\n{ROWS}{below}")
    assert desk.column("amount") == [12.4, 2.15, 55.1]


@pytest.mark.parametrize(
    ("last", "rows"),
    [("Forgalom,-69.65", 3), ("Befizetes,69.65", 4), ("Forgalom,-69.66", 4), ("Purchases,-69.65", 3)],
)
def test_a_last_row_is_a_total_only_if_it_is_the_sum_of_the_others_and_has_their_sign(desk, last, rows):
    desk.add(f"date,name,amount\n{ROWS}2024-03-31,{last}\n")
    assert len(desk.rows()) == rows


@pytest.mark.parametrize(
    ("amounts", "warned"), [((10, 20, 50, 80), True), ((12.4, 2.15, 14.55), True), ((10, 20, 50, 70), False)]
)
def test_a_last_row_that_may_be_the_sum_by_chance_is_kept_and_pointed_out(desk, amounts, warned):
    rows = "".join(f"2024-03-1{at + 3},Shop {'ABCD'[at]},-{each:.2f}\n" for at, each in enumerate(amounts))
    said = desk.add(f"date,name,amount\n{rows}")
    assert (f"Line {len(amounts) + 1} is the sum of the rows above it" in said) == warned
    assert desk.column("amount") == list(amounts)


def test_a_date_far_from_the_rest_is_kept_and_pointed_out(desk):
    said = desk.add(f"date,name,amount\n{ROWS}2042-03-19,Tea,-1.00\n")
    assert "far from the rest in 1 row, first at line 5: 19 Mar 2042" in said
    assert len(desk.rows()) == 4


@pytest.mark.parametrize(
    "name",
    [
        "20240101_20240331",
        "2024-01-01_2024-03-31",
        "export_20240314120003",
        "export_1710374400003",
        "acct 12345674_20240312",
        "cards 2021-2022-2023-2024",
    ],
)
def test_dates_in_a_files_name_are_not_masked(desk, name):
    said = desk.add(f"date,name,amount\n{ROWS}32 March 2024,x,1\n", f"{name}.csv")
    assert f"{name}.csv: 3 transactions" in said
    assert "March 2024" in said and "Luhn" not in said
    assert set(desk.column("card")) == {name}


ADVICE = {
    "the sign": (f"date,name,amount\n{ROWS}2024-03-19,Tea,1\n", "amount", [-12.4, -2.15, -55.1, 1]),
    "two amounts": ("a,b,c\n2024-03-14,1.50,7.25\n2024-03-15,2.50,3.10\n", "amount", [7.25, 3.1]),
    "two sides": ("date,x y,z $\n2024-03-14,1.50,\n2024-03-15,,3.10\n", "amount", [-1.5, 3.1]),
    "two sides, told": (
        "date,x,z\n2024-03-14,1.5,\n2024-03-15,,3.1\n2024-03-16,2,\n",
        "amount",
        [-1.5, 3.1, -2],
    ),
    "unknown marks": (
        "date,amount,x\n2024-03-14,1,P\n2024-03-15,2,R\n2024-03-16,3,P\n",
        "amount",
        [-1, 2, -3],
    ),
    "unknown words": (
        "date,amount,x\n2024-03-14,1,Kiad\n2024-03-15,2,Bevet\n2024-03-16,3,Kiad\n",
        "amount",
        [1, -2, 3],
    ),
    "the kind of card": (
        "card,date,amount,type\n" + "A,2024-03-14,1,debit\n" * 3 + "B,2024-03-15,2,credit\n",
        "amount",
        [1, 1, 1, -2],
    ),
    "the earlier date": (
        "date,x,amount\n2024-03-14,2024-03-13,1\n2024-03-18,2024-03-15,2\n",
        "date(time)",
        ["2024-03-14", "2024-03-18"],
    ),
    "the other party": (
        "date,iban,name,amount\n2024-03-14,X1,Inn,-1\n2024-03-15,X2,Bus,-2\n2024-03-16,X3,Tea,-3\n",
        "card",
        ["X1", "X2", "X3"],
    ),
    "thousands": ("date,amount\n2024-03-14,1.200\n2024-03-15,880\n2024-03-16,45\n", "amount", [1.2, 880, 45]),
}


@pytest.mark.parametrize("case", ADVICE)
def test_the_option_that_a_message_names_gives_the_other_reading(desk, case):
    text, column, expected = ADVICE[case]
    file = str(desk.file(text))
    said = CliRunner().invoke(root, ["import", str(desk.folder / "first.fraudlab"), file]).output
    advice = re.findall(
        r"""(?:--map (?:"[^"]*"|'[^']*') ?)+|--(?:spending|decimal) \w+""", said[said.find("Warning") + 1 :]
    )
    chosen = advice[-1] if "Choose with" in said else advice[0]
    result = CliRunner().invoke(root, ["import", str(desk.workspace), file, *shlex.split(chosen)])
    assert result.exit_code == 0, result.output
    assert desk.column(column) == expected
