import polars as pl
import pytest

from fraudlab.cases.list_files import read_list_file
from fraudlab.cases.listing import add_to_lists, change_listing, remove_from_lists
from fraudlab.domain.clock import to_time
from fraudlab.domain.errors import FraudLabError
from fraudlab.domain.lists import ListKind
from fraudlab.store.audit import read_audit
from fraudlab.store.lists import Listing, read_listings
from fraudlab.workflows.importing.imports import import_files
from tests.cases.desks import ANN, BOB, SHOWN, cases_of, outline, write_payments

LATE = to_time("2023-03-29")
NEW_CARD = "4012888888881881"


@pytest.mark.parametrize("name", [BOB, "5555 5555 5555 4444", SHOWN[BOB], "4444"])
def test_a_stolen_card_alerts_from_its_date_and_not_before(workspace, name):
    before = outline(workspace)
    assert add_to_lists(workspace, [Listing(ListKind.STOLEN, "card", name, LATE)]) == "Added 1 stolen."
    assert set(outline(workspace)) - set(before) == {("4444", "03-07", "03-31", "open")}
    assert cases_of(workspace, text="4444")[0].alert_count == 4


def test_a_blocked_merchant_alerts_on_every_card_until_it_is_removed(workspace):
    before = outline(workspace)
    add_to_lists(workspace, [Listing(ListKind.BLOCKED, "merchant", " GROCER", LATE)])
    (entry,) = read_listings(workspace)
    change_listing(workspace, entry._replace(since=to_time("2023-03-31")))
    assert set(outline(workspace)) - set(before) == {
        ("1111", "03-20", "03-31", "open"),
        ("4444", "03-07", "03-31", "open"),
    }
    remove_from_lists(workspace, [entry.number])
    assert outline(workspace) == before
    assert [each.detail.split(":")[0] for each in read_audit(workspace)[-3:]] == [
        "Added",
        "Changed",
        "Removed",
    ]


def test_a_card_can_be_listed_before_its_first_payment_and_its_number_is_not_kept(workspace, tmp_path):
    said = add_to_lists(workspace, [Listing(ListKind.LOST, "card", NEW_CARD, LATE, f"Replaces {ANN}")])
    assert "Not in the transactions so far: 1" in said
    stored = b"".join(path.read_bytes() for path in tmp_path.glob("desk.fraudlab*"))
    assert NEW_CARD.encode() not in stored and ANN.encode() not in stored
    usual = [(NEW_CARD, "2023-03-30 10:00:00", 5, "Kiosk")]
    import_files(workspace.path, [write_payments(tmp_path / "new.csv", [], usual)])
    assert ("1881", "03-30", "03-30", "open") in outline(workspace)


def test_listing_twice_keeps_one_entry_with_the_earlier_date(workspace):
    for since in (LATE, LATE - 86400, LATE):
        add_to_lists(workspace, [Listing(ListKind.LOST, "card", ANN, since)])
    assert [(each.name, each.since) for each in read_listings(workspace)] == [(SHOWN[ANN], LATE - 86400)]


def test_one_bad_entry_adds_nothing(workspace):
    entries = [Listing(ListKind.LOST, "card", ANN, LATE), Listing(ListKind.STOLEN, "merchant", "Kiosk", LATE)]
    with pytest.raises(FraudLabError, match="Only a card can be stolen"):
        add_to_lists(workspace, entries)
    assert read_listings(workspace) == []


@pytest.mark.parametrize(
    "text",
    [
        f"list,card,merchant,since,note\nstolen,{ANN},,2023-03-29,\nknown fraud,,Café,2023-03-29,\n",
        f"Hot list\n\nCard Number;Merchant;Status;Date\n{ANN};;Stolen;29.03.2023\n;Café;FRAUD;29.03.2023\n",
    ],
)
@pytest.mark.parametrize("encoding", ["utf-8", "utf-16"])
def test_a_list_file_is_read_as_people_save_it(tmp_path, text, encoding):
    (tmp_path / "list.csv").write_text(text, encoding)
    assert read_list_file(tmp_path / "list.csv") == [
        Listing(ListKind.STOLEN, "card", ANN, LATE),
        Listing(ListKind.FRAUD, "merchant", "Café", LATE),
    ]


@pytest.mark.parametrize("header", ["", "card\n", None])
def test_a_bare_column_of_numbers_takes_the_list_and_date_given(tmp_path, header):
    path = tmp_path / "list"
    if header is None:
        pl.DataFrame({"PAN": [ANN, BOB]}).write_excel(path := tmp_path / "list.xlsx")
    else:
        path.write_text(f"{header}{ANN}\n{BOB}\n")
    expected = [Listing(ListKind.LOST, "card", card, LATE) for card in (ANN, BOB)]
    assert read_list_file(path, ListKind.LOST, LATE) == expected


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (f"list,card,since\nmislaid,{ANN},2023-03-29\n", 'line 2 names the list "mislaid"'),
        (f"list,card,since\nlost,{ANN},2023-03-29\nlost,{BOB},{BOB}\n", "line 3 has the date"),
        (f"list,card\nlost,{ANN}\n", "line 2 has no date"),
        (f"list,card,since\nlost,{ANN},03/04/2023\n", "--date-order"),
        ("list,card,since\nlost,4.11111E+15,2023-03-29\n", "rounded"),
        ("colour,size\nred,large\n", 'no "card" or "merchant" column'),
        ("list,card,since\n", "no entries"),
    ],
)
def test_a_bad_list_file_is_refused_without_quoting_a_number(tmp_path, text, cause):
    (tmp_path / "list.csv").write_text(text)
    with pytest.raises(FraudLabError, match=cause) as refusal:
        read_list_file(tmp_path / "list.csv")
    assert ANN not in str(refusal.value) and BOB not in str(refusal.value)
