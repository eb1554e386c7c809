"""No full card number or security code gets past the importer."""

import pytest
from click.testing import CliRunner

from fraudlab.cli.root import root
from fraudlab.domain.errors import FileError, FraudLabError, WorkspaceError
from fraudlab.store.cards import find_card
from fraudlab.store.workspace import Workspace

VISA, OTHER, MISTYPED, CODE = "4111111111111111", "5500000000000004", "4111111111111112", "73915"


def payment(card, day=1):
    return f"card;date;amount\n{card};2024-03-{day:02};5\n"


def fraudlab(*arguments):
    result = CliRunner().invoke(root, list(map(str, arguments)))
    assert result.exit_code == 0, result.output
    return result.output


def test_no_secret_is_in_any_file_or_message(desk, monkeypatch):
    monkeypatch.setenv("FRAUDLAB_HOME", str(desk.folder / "home"))
    source = desk.file(
        f"Statement for {OTHER}\n"
        f"id,card,date,merchant,amount,cvv,city,{OTHER}\n"
        f"{VISA},{VISA},2024-03-01,Transfer to {OTHER} 12/27 cvv {CODE},5,{CODE},ref{MISTYPED}1227,\n"
        f"b,{MISTYPED},2024-03-01,5500-0000-0000-0004,5,{CODE},,\n"
        f"c,Visa {OTHER},2024-03-01,Shop,5,{CODE},,\n"
        f"d,{VISA},{OTHER},Shop,5,{CODE},,\n"
        f"e,{VISA},{CODE},Shop,5,{CODE},,\n"
        f"f,{VISA},2024-03-01,Shop,{OTHER},{CODE},,\n",
        f"{VISA}.csv",
    )
    desk.add(payment("A"))
    with Workspace.open(desk.workspace):  # keeps the side files in place
        said = fraudlab("import", desk.workspace, source) + fraudlab("set-aside", desk.workspace)
        source.unlink()
        written = b"".join(path.read_bytes() for path in desk.folder.rglob("*") if path.is_file())
    assert "3 transactions added, 3 set aside" in said
    for secret in (VISA, OTHER, MISTYPED, "5500-0000-0000-0004"):
        assert secret.encode() not in written + said.encode()
    assert CODE not in said + str(desk.rows("*"))


def test_a_security_code_cannot_be_mapped_to_a_stored_field(desk):
    with pytest.raises(FileError, match="never stored"):
        desk.add("date,amount,CVV2\n2024-03-01,5,123\n", mapping={"merchant": "CVV2"})


def test_every_spelling_of_a_number_is_one_card(desk):
    spellings = [
        VISA,
        "4111 1111 1111 1111",
        "4111-1111-1111-1111",
        f"'{VISA}",
        f"{VISA}.00",
        "4,111,111,111,111,111",
    ]
    for day, spelling in enumerate([*spellings, "411111******1111"], 1):
        desk.add(payment(spelling, day))
    assert desk.column("card") == ["411111******1111"] * 7


def test_two_cards_never_look_alike_and_each_can_be_found(desk):
    for card in (VISA, "4111110000091111", "Team 0417"):
        desk.add(payment(card))
    assert desk.column("card") == ["411111******1111", "411111******1111 (2)", "Team 0417"]
    with Workspace.open(desk.workspace) as workspace:
        texts = ["411111******1111", "4111 1100 0009 1111", "411111******1111 (2)", "team 0417", "0417"]
        assert [find_card(workspace, text) for text in texts] == [0, 1, 1, 2, 2]
        with pytest.raises(FraudLabError, match="fits 2 cards"):
            find_card(workspace, "1111")
        with pytest.raises(FraudLabError, match=r'no card "550000\*{6}0004"'):
            find_card(workspace, OTHER)


def test_long_serial_ids_stay_as_they_are(desk):
    ids = [f"TX{4111111111111100 + number}" for number in range(30)]
    desk.add("id,date,amount\n" + "".join(f"{each},2024-03-01,5\n" for each in ids))
    assert desk.column("id") == ids


def test_a_colleague_needs_the_key_only_for_new_full_numbers(desk, monkeypatch):
    desk.add(payment(VISA))
    fraudlab("key", "export", desk.workspace, desk.folder / "shared.key")
    monkeypatch.setenv("FRAUDLAB_HOME", str(desk.folder / "colleague"))
    fraudlab("import", desk.folder / "own.fraudlab", desk.file(payment(VISA)))
    desk.add(payment("Team A"))
    with pytest.raises(WorkspaceError, match="fraudlab key import"):
        desk.add(payment(VISA, 2))
    fraudlab("key", "import", desk.folder / "shared.key")
    desk.add(payment(VISA, 2))
    assert desk.column("card") == ["411111******1111", "Team A", "411111******1111"]
    assert "1 already stored" in fraudlab("import", desk.folder / "own.fraudlab", desk.file(payment(VISA)))


@pytest.mark.parametrize(
    "merchant", [f"SHOP {VISA}123", f"REF 01{VISA}", f"{VISA}20240102", "AMEX 3782822463100051234"]
)
def test_a_number_run_together_with_other_digits_is_masked(desk, merchant):
    desk.add(f"card,date,merchant,amount\nA,2024-03-01,{merchant},5\nA,2024-03-02,Shop,6\n")
    stored = desk.workspace.read_bytes()
    assert b"******" in stored
    assert VISA.encode() not in stored and b"378282246310005" not in stored
