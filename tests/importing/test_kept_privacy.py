"""No kept column stores or shows a card number, a secret, or what identifies a person."""

import pytest

from fraudlab.domain.errors import FileError
from fraudlab.workflows.importing.roles import change_roles
from tests.importing.test_kept_columns import among, exported, roles, wide

NUMBER = "4539723837162543"


def everywhere(desk, said):
    """The workspace, the cache, the export and the messages."""
    return desk.bytes() + f"{exported(desk)} {said}".encode()


def column(name, *cells):
    return f"card,date,amount,merchant,{name}\n" + "".join(
        f'A,2024-03-{n + 1:02},1,Inn,"{cell}"\n' for n, cell in enumerate(cells)
    )


@pytest.mark.parametrize("role", ["link", "trait", "detail", None])
def test_a_card_number_and_its_code_among_long_ids_are_hidden_and_the_ids_stay_whole(desk, role):
    ids = [str(7_000_000_000_000_000 + 13 * n) for n in range(25)]
    text = column("info2", *ids, "Payment to Visa 4539 7238 3716 2543 CVV 737", "CVC: 8264")
    options = {"roles": {"info2": role}} if role else {"mapping": {"merchant": "info2"}}
    found = everywhere(desk, desk.add(text, **options))
    assert not any(secret in found for secret in (b"7238 3716", NUMBER.encode(), b"CVV 737", b"CVC: 8264"))
    assert all(each.encode() in found for each in ids)


@pytest.mark.parametrize("role", ["link", "trait", "number", "detail"])
def test_a_card_number_in_a_column_of_small_numbers_is_hidden(desk, role):
    found = everywhere(desk, desk.add(column("extra", *range(9), NUMBER), roles={"extra": role}))
    assert NUMBER.encode() not in found


@pytest.mark.parametrize(
    ("name", "cell"),
    [
        ("Kartenprüfnummer", "91736"),
        ("senha", "tulip-horse"),
        ("user_password", "tulip-horse"),
        ("raw", f";{NUMBER}=29121010000091736?"),
        ("raw", f"%B{NUMBER}^STONE/FERN^2912101"),
        ("digest", "$2b$12$abcdefghijklmnopqrstuv"),
    ],
)
def test_secrets_are_dropped_by_name_and_by_content_even_against_a_role(desk, name, cell):
    with pytest.raises(FileError, match="never stored"):
        desk.add(column(name, cell, cell), roles={name: "detail"})
    said = desk.add(column(name, cell, cell))
    assert f'Dropped: "{name}"' in said
    assert cell[-8:].encode() not in everywhere(desk, said)


def test_three_digits_that_stay_with_each_full_number_are_dropped(desk):
    lines = [
        f"{card},2024-03-0{n},1,{code}"
        for n in (1, 2)
        for card, code in ((NUMBER, 737), ("4111111111111111", 208))
    ]
    assert "look like security codes" in desk.add("\n".join(["card,date,amount,xyz", *lines]))
    assert not roles(desk)


def test_a_rare_secret_in_free_text_is_blanked(desk):
    cells = [*["left at the door"] * 20, f"swiped ;{NUMBER}=29121019173600? twice", "password: tulip-horse"]
    found = everywhere(desk, desk.add(column("memo", *cells)))
    assert not any(secret in found for secret in (NUMBER.encode(), b"91736", b"tulip-horse"))


@pytest.mark.parametrize(
    ("name", "one", "respelled", "other"),
    [
        ("contact", "fern.stone@example.net", "Fern.Stone@Example.net", "fred.stone@example.net"),
        ("source", "203.0.113.77", "203.0.113.77", "203.0.113.78"),
        ("telefone", "+55 11 91234-5678", "+5511912345678", "+55 21 91234-5678"),
        ("delivery address", "12 Harbour Road, Hull", "12 harbour road Hull", "12 Heather Road, Hull"),
        ("cpf", "390.533.447-05", "39053344705", "391.533.447-05"),
        ("payout", "DE89370400440532013000", "DE89 3704 0044 0532 0130 00", "DE02120300000000203000"),
    ],
)
def test_a_link_that_identifies_a_person_is_hashed_and_still_links_across_files(
    desk, name, one, respelled, other
):
    said = desk.add(column(name, one, other)) + desk.add(column(name, respelled).replace("-03-", "-04-"))
    rows = desk.transactions()
    assert rows.column(f"kept:{name}").tolist() == [0, 1, 0]
    assert len(set(rows.names[f"kept:{name}"])) == 2
    assert not any(text.encode() in everywhere(desk, said) for text in (one, respelled, other))


def test_a_name_that_is_made_a_link_is_hashed_then(desk):
    desk.add(column("last name", "Quillfeather", "Marshbank"))
    change_roles(desk.workspace, {"last name": "link"})
    desk.add(column("last name", "Quillfeather").replace("-03-", "-04-"))
    assert desk.transactions().column("kept:last name").tolist() == [0, 1, 0]
    assert b"Quillfeather" not in everywhere(desk, "")


def test_addresses_in_free_text_are_masked(desk):
    said = desk.add(wide({"note": among(3, "write to fern.stone{}@example.net soon".format)}, 9))
    assert b"fern.stone" not in everywhere(desk, said)
