"""Cleaned merchants' names, and merging and splitting them."""

import lzma
import sqlite3
from contextlib import closing

import pytest

from fraudlab.detectors.own.fields import Facts
from fraudlab.detectors.own.matching import Matcher
from fraudlab.detectors.own.rule import Condition, Rule
from fraudlab.domain.errors import FraudLabError
from fraudlab.domain.lists import ListKind, listed
from fraudlab.domain.merchant_names import cleaned_name
from fraudlab.store.lists import Listing, add_listings, read_lists
from fraudlab.store.workspace import Workspace
from fraudlab.workflows.importing.merchants import merge_merchants, split_merchant
from tests.store.stored_formats import stored_file
from tests.workspaces import fraudlab, table


@pytest.mark.parametrize(
    ("spelling", "name"),
    [
        ("Amazon.co.uk*1H6RN9GP4", "Amazon.co.uk"),
        ("amazon.dezq4k81xp5", "amazon.de"),
        ("FACEBK *7QHWRTZXK2", "FACEBK"),
        ("WALMART #1234 AUSTIN TX", "WALMART AUSTIN TX"),
        ("REWE Fil. 42 Köln", "REWE Köln"),
        ("UBER *TRIP G54T5", "UBER *TRIP"),
        ("eBay O*14-06217-43178", "eBay O"),
        ("PAYPAL *OAKTOOLS 402-935-7733", "PAYPAL *OAKTOOLS"),
        ("Kartenzahlung 4711 Bäckerei Kranz", "Kartenzahlung Bäckerei Kranz"),
    ],
)
def test_references_and_branch_numbers_fall_away(spelling, name):
    assert cleaned_name(spelling) == name


@pytest.mark.parametrize(
    "name",
    [
        *(
            "M371",
            "29744",
            "merchant_0412",
            "Merchant 412",
            "Loja 1234",
            "M 371",
            "MID-000412",
            "9f2c41ab77e0",
            "#4411",
        ),
        *(
            "PAYPAL *SELLER1234",
            "PAYPAL *2580569673",
            "SQ *TAXI 204",
            "XYZ*88231",
            "7-Eleven",
            "Gear4music Ltd",
            "Studio 54",
        ),
    ],
)
def test_ids_sellers_and_names_with_digits_stay(name):
    assert cleaned_name(name) == name


def payments(*merchants, month=3):
    return "card,date,amount,merchant\n" + "".join(
        f"A,2024-{month:02}-{n + 1:02},1,{each}\n" for n, each in enumerate(merchants)
    )


def names(desk):
    rows = desk.transactions()
    return [rows.name("merchant", at) for at in range(len(rows))]


def test_the_export_has_both_and_a_name_is_that_of_the_earliest_payment(desk):
    header, *lines = payments("Oak Tools 101", "OAK TOOLS 202", "aB3", "Ab3").splitlines()
    desk.add("\n".join([header, *reversed(lines)]))
    assert [
        (line["merchant"], line["merchant_name"])
        for line in table(fraudlab("export", desk.workspace, "transactions").stdout)
    ] == [
        ("Oak Tools 101", "Oak Tools"),
        ("OAK TOOLS 202", "Oak Tools"),
        ("aB3", "aB3"),
        ("Ab3", "Ab3"),
    ]


def test_merges_and_splits_hold_for_later_files_and_can_be_taken_back(desk):
    desk.add(payments("Oak Tools 101", "Oak Tools 202", "Oak Hardware"))
    fraudlab("merchants", "merge", desk.workspace, "oak tools", "Oak Hardware", "--as", "Oak")
    fraudlab("merchants", "split", desk.workspace, "Oak", "Oak Tools 202")
    desk.add(payments("Oak Tools 303", "Oak Tools 202", month=4))
    assert names(desk) == ["Oak", "Oak Tools 202", "Oak", "Oak", "Oak Tools 202"]
    shown = table(fraudlab("merchants", "show", desk.workspace, "202").stdout)
    assert shown == [{"merchant_name": "Oak Tools 202", "merchant": "Oak Tools 202", "transactions": "2"}]
    split_merchant(desk.workspace, "Oak")
    assert names(desk)[:4] == ["Oak Tools", "Oak Tools 202", "Oak Hardware", "Oak Tools"]
    split_merchant(desk.workspace, "Oak Tools")
    assert names(desk) == desk.column("merchant")
    with pytest.raises(FraudLabError, match="as it is"):
        split_merchant(desk.workspace, "Oak Hardware")
    with pytest.raises(FraudLabError, match="no merchant"):
        merge_merchants(desk.workspace, ["Oak Hardware", "Elm"])


def blocked_and_hit(desk, text):
    """Where a list entry, and where a rule, that name this text apply."""
    rows = desk.transactions()
    with Workspace.open(desk.workspace) as workspace:
        blocked = listed(read_lists(workspace), [ListKind.BLOCKED], "merchant", rows)
    return blocked, Matcher(Facts(rows)).match(
        Rule("Named", when=(Condition("merchant", "is", (text,)),))
    ).met


@pytest.mark.parametrize(
    ("text", "meant"), [("oak tools", [1, 1, 0]), ("oak tools 202", [0, 1, 0]), ("Oak Hardware", [0, 0, 1])]
)
def test_lists_and_rules_mean_a_name_or_just_a_spelling_even_after_a_merge(desk, text, meant):
    desk.add(payments("Oak Tools 101", "Oak Tools 202", "Oak Hardware"))
    with Workspace.open(desk.workspace) as workspace:
        add_listings(workspace, [Listing(ListKind.BLOCKED, "merchant", text, 0)])
    assert [each.tolist() for each in blocked_and_hit(desk, text)] == [meant, meant]
    merge_merchants(desk.workspace, ["Oak Tools", "Oak Hardware"], "Oak")
    assert [each.tolist() for each in blocked_and_hit(desk, text)] == [meant, meant]


def test_a_workspace_of_format_1_gets_cleaned_names_and_its_lists_and_rules_keep_their_meaning(desk):
    desk.workspace.write_bytes(lzma.decompress(stored_file(1).read_bytes()))
    with closing(sqlite3.connect(desk.workspace)) as old, old:
        old.execute("UPDATE names SET text = 'Oak Tools 10' || code WHERE field = 'merchant' AND code < 2")
        old.execute(
            "INSERT INTO list_entries VALUES (NULL, 'blocked', 'merchant', 'oak tools 101', 'Oak Tools 101', 0, '')"
        )
        counts = [
            old.execute("SELECT count(*) FROM transactions WHERE merchant = ?", (code,)).fetchone()[0]
            for code in (0, 1)
        ]
    assert min(counts) > 0
    assert names(desk).count("Oak Tools") == sum(counts)
    assert [each.sum() for each in blocked_and_hit(desk, "Oak Tools 101")] == [counts[1]] * 2


@pytest.mark.parametrize(
    ("spelling", "name"),
    [
        ("AMZN Mktp UK*QWERTYABC", "AMZN Mktp UK"),
        ("AIRBNB * HMQZKWXTRP", "AIRBNB"),
        ("Skyline Air KQ7MXW", "Skyline Air"),
        ("Spotify P1BCDFGHJA", "Spotify"),
        ("WWW PRINT4LESS", "WWW PRINT4LESS"),
        ("GOOGLE *WORKSPACE", "GOOGLE *WORKSPACE"),
        ("PAYPAL *XQZTRWKBLT", "PAYPAL *XQZTRWKBLT"),
    ],
)
def test_a_reference_of_mostly_letters_goes_and_a_name_stays(spelling, name):
    assert cleaned_name(spelling) == name
