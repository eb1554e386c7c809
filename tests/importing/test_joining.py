"""Joining tables to the payments, and the BINs and end dates of lists."""

import numpy as np
import pytest

from fraudlab.cases.list_files import read_list_file
from fraudlab.cases.listing import add_to_lists
from fraudlab.domain.errors import FileError
from fraudlab.domain.lists import ListKind, listed
from fraudlab.domain.parties import bin_rows
from fraudlab.store.lists import read_lists
from fraudlab.store.workspace import Workspace
from fraudlab.workflows.importing.imports import list_imports, undo_import
from fraudlab.workflows.importing.joining import JoinOptions, join_file
from fraudlab.workflows.importing.roles import change_roles

PAYMENTS = """card,time,amount,merchant,customer_id,email
4111111111111111,2024-03-01 10:00,1.50,Tesco Stores 2158,c1,fern@example.net
378282246310005,2024-03-10 10:00,2.50,Pier Cafe,c2,oak@example.net
4111111111111111,2024-03-20 10:00,3.50,Pier Cafe,c1,fern@example.net
"""


def join(desk, text, on, **options):
    return "\n".join(join_file(desk.workspace, desk.file(text, "table.csv"), JoinOptions(on, **options)))


def joined(desk, name):
    rows = desk.transactions()
    key, order = f"kept:{name}", np.argsort(rows.time)
    return [rows.name(key, at) for at in order] if key in rows.names else rows.column(key)[order].tolist()


@pytest.mark.parametrize(
    ("on", "key"),
    [
        ("customer_id", "c1"),
        ("client", "c1"),
        ("email", "Fern@Example.net"),
        ("card", "4111 1111 1111 1111"),
        ("BIN", "411111"),
    ],
)
def test_a_table_is_joined_to_stored_and_later_payments_and_keeps_no_secret(desk, on, key):
    desk.add(PAYMENTS)
    assert "match 2 of 3" in join(desk, f"{on},segment,cvv\n{key},gold,9141\n", on)
    desk.add(PAYMENTS.replace("-03-", "-04-"))
    assert joined(desk, "segment") == ["gold", "", "gold"] * 2
    assert not [
        text for text in (b"4111111111111111", b"4111 1111", b"ern@", b"9141,") if text in desk.bytes()
    ]
    undo_import(desk.workspace, 2)
    assert "kept:segment" not in desk.transactions().declared


def test_a_dated_table_gives_each_payment_what_was_known_by_then(desk):
    random = np.random.default_rng(0)
    paid = [(f"c{random.integers(4)}", day) for day in range(1, 29)]
    known = sorted({(f"c{random.integers(3)}", int(random.integers(1, 29))) for _ in range(9)}, reverse=True)
    desk.add(
        "card,customer_id,date,amount\n" + "".join(f"A,{who},2024-03-{day:02},5.50\n" for who, day in paid)
    )
    join(
        desk,
        "customer_id,valid_from,tier\n" + "".join(f"{c},2024-03-{d:02},t{d}\n" for c, d in known),
        "customer_id",
    )
    assert joined(desk, "tier") == [
        next((f"t{d}" for c, d in known if c == who and d <= day), "") for who, day in paid
    ]


def test_a_date_becomes_an_age_and_a_merchants_column_keeps_clear_of_the_fields(desk):
    desk.add(PAYMENTS)
    join(
        desk,
        "merchant,opened,country,size\ntesco stores,2024-02-20,GB,3\nPier Cafe,2024-03-15,FR,1\n",
        "merchant",
    )
    assert joined(desk, "country (merchant)") == ["GB", "FR", "FR"]
    np.testing.assert_equal(joined(desk, "opened"), [10, np.nan, 5])
    change_roles(desk.workspace, {"size": "number", "opened": "detail"})
    assert (joined(desk, "size"), joined(desk, "opened")[0]) == ([3, 1, 1], "2024-02-20")


@pytest.mark.parametrize(
    ("text", "on", "words"),
    [
        ("customer_id,tier\nc1,a\nc1,b\n", "customer_id", "--since"),
        ("who,tier\nz9,a\n", "who", "--to"),
        ("a,b\nx,y\n", "c", "no column"),
    ],
)
def test_a_table_that_cannot_be_joined_changes_nothing(desk, text, on, words):
    desk.add(PAYMENTS)
    with pytest.raises(FileError, match=words):
        join(desk, text, on)
    assert len(list_imports(desk.workspace)) == 1


def blocked(desk, text):
    with Workspace.open(desk.workspace) as workspace:
        add_to_lists(workspace, read_list_file(desk.file(text, "list.csv"), ListKind.BLOCKED, 0))
        lists, rows = read_lists(workspace), desk.transactions()
    found = listed(lists, [ListKind.BLOCKED], "bin", rows)
    return found[np.argsort(rows.time)].tolist()


def test_an_amex_bin_matches_and_the_cards_name_stays(desk):
    desk.add(PAYMENTS)
    assert desk.column("card")[1] == "37828******0005"
    assert blocked(desk, "BIN,note\n378282,x\n") == [False, True, False]


def test_an_entry_holds_through_its_last_day(desk):
    desk.add(PAYMENTS)
    assert blocked(desk, "BIN,since,until\n411111,2024-02-01,2024-03-01\n") == [True, False, False]


def test_a_column_of_eight_digit_bins_serves_lists_and_rules(desk):
    desk.add("card,date,amount,bin\nFp1,2024-03-01,1.50,41111122\nFp2,2024-03-02,2.50,41111133\n")
    assert bin_rows(desk.transactions(), "41111133".__eq__).tolist() == [False, True]
    assert blocked(desk, "BIN,note\n41111122,x\n") == [True, False]
    assert blocked(desk, "BIN,note\n411111,x\n") == [True, True]
