"""BINs and links on the lists."""

import pytest

from fraudlab.cases.listing import add_to_lists
from fraudlab.domain.clock import to_time
from fraudlab.domain.errors import FraudLabError
from fraudlab.domain.lists import ListKind
from fraudlab.store.lists import Listing, read_listings
from fraudlab.workflows.importing.imports import import_files
from tests.cases.desks import ANN, BOB, cases_of
from tests.workspaces import fraudlab, table

LATE, EMAIL, DEVICE = to_time("2023-04-02"), "kept:email", "kept:device_id"


def add_payments(workspace, name, *lines):
    file = workspace.path.with_name(name)
    file.write_text("\n".join(["card,time,amount,merchant,authenticated,device_id,email", *lines]))
    import_files(workspace.path, [file])


@pytest.fixture
def linked(workspace):
    add_payments(
        workspace,
        "april.csv",
        f"{ANN},2023-04-01 10:00:00,21,Grocer,1,D-1,fern@example.net",
        f"{BOB},2023-04-01 11:00:00,22,Grocer,1,D-2,finn@example.net",
        f"{ANN},2023-04-20 10:00:00,23,Grocer,1,D-1,fern@example.net",
        f"{BOB},2023-04-20 11:00:00,24,Grocer,1,D-2,finn@example.net",
        f"{BOB},2023-04-28 11:00:00,25,Grocer,0,D-3,none",
    )
    return workspace


def april(workspace):
    cases = [case for case in cases_of(workspace) if case.start >= to_time("2023-04-01")]
    return {(case.card_name[-4:], (case.start - LATE) // 86_400 + 2): case.reason for case in cases}


@pytest.mark.parametrize(
    ("kind", "subject", "name", "reason"),
    [
        (ListKind.BLOCKED, DEVICE, "D-1", "The device is listed as blocked"),
        (ListKind.FRAUD, "bin", "4111 11", "The BIN is on the known-fraud list"),
        (ListKind.BLOCKED, EMAIL, "Fern@Example.net", "The email is listed as blocked"),
        (ListKind.FRAUD, EMAIL, "f***@example.net", "The email is on the known-fraud list"),
    ],
)
def test_a_listed_party_is_declined_from_its_date_and_the_reason_names_it(
    linked, kind, subject, name, reason
):
    add_to_lists(linked, [Listing(kind, subject, name, LATE)])
    found = april(linked)
    assert set(found) == {("1111", 20), ("4444", 28)} and reason in found["1111", 20]


def test_a_trusted_device_is_not_sent_for_review(linked):
    add_to_lists(linked, [Listing(ListKind.TRUSTED, DEVICE, "D-1", LATE)])
    scored = cases_of(linked)[0].queue.decisions.scored
    assert scored.rows.amount[scored.trusted].tolist() == [23]


def test_an_address_can_be_listed_before_it_is_met_and_only_its_hash_is_kept(linked, tmp_path):
    said = add_to_lists(linked, [Listing(ListKind.BLOCKED, EMAIL, "flint.quarry@example.net", LATE)])
    assert "Not in the transactions so far: 1" in said and set(april(linked)) == {("4444", 28)}
    add_payments(linked, "may.csv", f"{ANN},2023-04-29 10:00:00,26,Grocer,1,D-1,Flint.Quarry@example.net")
    assert ("1111", 29) in april(linked)
    assert b"quarry" not in b"".join(path.read_bytes() for path in tmp_path.glob("desk.fraudlab*")).lower()


def test_the_commands_take_any_party_and_their_table_can_be_imported_again(linked, tmp_path):
    (tmp_path / "hot.csv").write_text("device,BIN,email\nD-2,,\n,411111,\n,,finn@example.net\n")
    fraudlab("lists", "import", linked.path, tmp_path / "hot.csv", "--list=blocked", "--since=2023-04-02")
    shown = fraudlab("lists", "show", linked.path).stdout
    assert [row["device_id"] + row["bin"] + row["email"] for row in table(shown)] == [
        "D-2",
        "411111",
        "f***@example.net (2)",
    ]
    (tmp_path / "again.csv").write_text(shown)
    fraudlab("lists", "import", linked.path, tmp_path / "again.csv")
    assert [each.codes for each in read_listings(linked)] == [(1,), (0,), (1,)]


@pytest.mark.parametrize(
    ("kind", "subject", "name", "cause"),
    [
        (ListKind.STOLEN, EMAIL, "fern@example.net", "Only a card can be stolen"),
        (ListKind.BLOCKED, "bin", ANN, "first six digits"),
        (ListKind.BLOCKED, EMAIL, "none", "placeholder"),
        (ListKind.BLOCKED, "kept:phone", "555", "no link called phone"),
    ],
)
def test_an_entry_that_cannot_work_is_refused_without_repeating_a_secret(linked, kind, subject, name, cause):
    with pytest.raises(FraudLabError, match=cause) as refusal:
        add_to_lists(linked, [Listing(kind, subject, name, LATE)])
    assert not read_listings(linked) and ANN not in str(refusal.value) and "fern" not in str(refusal.value)
