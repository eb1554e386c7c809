"""Secrets are planted in every kind of input, and then looked for in every byte that Fraud Lab writes."""

import csv
import json
import lzma
import re
import sqlite3
import subprocess
import sys
import zipfile
import zlib
from contextlib import closing, suppress
from datetime import date, timedelta

import pytest
from pypdf import PdfReader

from fraudlab import FraudLabWarning
from fraudlab.cases.updating import read_queue
from fraudlab.domain.card_numbers import scrub
from fraudlab.investigations import editing
from fraudlab.store import cache
from fraudlab.store.records import insert
from fraudlab.store.workspace import Workspace
from tests.cases.desks import QUIET, cases_of
from tests.store.stored_formats import stored_file
from tests.workspaces import fraudlab, table

CARD, TWIN, LATER, TYPED = "4111111111111111", "4111110000061111", "5500005555555559", "4242424242424242"
"""The twin is masked as the first is. The later one is named in a rule before it pays."""
EMAIL, TYPED_EMAIL, IP = "fern.stone@example.net", "walter.reed@example.org", "203.0.113.77"
PLANTED = f'{TYPED} {TYPED_EMAIL} {IP} {{"cvv":"9141"}} 4242%204242%204242%204242'
SECRETS = CARD, TWIN, LATER, TYPED, "fern.stone", "walter.reed", IP, '"9141', "4242%20"
PERSON = "Fern Stone", "C-77001", "device-of-fern", "f***@example.net", "Kiosk Nine", "gold tier"
HEADER = [
    "id",
    "card",
    "time",
    "amount",
    "merchant",
    "city",
    "customer_id",
    "device_id",
    "email",
    "holder_memo",
    "authenticated",
]
PRINT_FILES = "import sys\nfor name in sys.argv[1:]: sys.stdout.buffer.write(open(name, 'rb').read())"


def payments():
    for number in range(80):
        day = date(2023, 1, 1) + timedelta(number)
        for card, name in ((CARD, "fern"), (TWIN, "gail"), ("Cy", "cy"), ("Di", "di")):
            fern = name == "fern"
            who = (
                "C-77001" if fern else f"C-{name}",
                f"device-of-{name}",
                EMAIL if fern else f"{name}@example.com",
            )
            memo = (
                f"Fern Stone {number}"
                if fern
                else f"{PLANTED} {number}"
                if number % 9 == 0
                else f"Memo {number}"
            )
            merchant = (
                "Kiosk Nine" if fern and number == 70 else f"Pay {TYPED_EMAIL}" if number == 3 else "Grocer"
            )
            city, id_ = (
                IP if number == 4 else "Leeds",
                f"{name}-{number}" + (TYPED_EMAIL if number == 5 else ""),
            )
            yield id_, card, f"{day} 12:00:00", 20 + number % 5, merchant, city, *who, memo, int(number != 70)


def write(path, *rows):
    with path.open("w", newline="") as file:
        csv.writer(file).writerows(rows)
    return path


def rule(name, field, value):
    return {"name": name, "decision": "decline", "when": [{"field": field, "test": "is", "values": [value]}]}


@pytest.fixture
def planted(location, tmp_path, monkeypatch):
    monkeypatch.setenv("FRAUDLAB_HOME", str(tmp_path / "home"))
    inputs = tmp_path / "inputs"
    inputs.mkdir()
    roles = (
        "--role=customer_id=link",
        "--role=device_id=link",
        "--role=email=link",
        "--role=holder_memo=detail",
    )
    fraudlab("import", location, write(inputs / f"{TYPED_EMAIL} {TYPED}.csv", HEADER, *payments()), *roles)
    tiers = write(
        inputs / "tiers.csv", ("customer_id", "remark"), ("C-77001", "gold tier"), ("C-cy", PLANTED)
    )
    fraudlab("join", location, tiers, "--on=customer_id", "--role=remark=detail")
    disputes = ("payment_id", "dispute_date", "dispute_reason"), ("fern-70", "2023-03-20", f"fraud {PLANTED}")
    fraudlab(
        "import", location, write(inputs / "disputes.csv", *disputes), "--reports", "--map=id=payment_id"
    )
    fraudlab("settings", location, *(f"--set={key}={value}" for key, value in QUIET.items()))
    fraudlab("train", location, "--until=2023-02-28", "--no-labels")
    listed = ("list", "card", "merchant", "note"), ("trusted", CARD, "", PLANTED), ("trusted", "", IP, "")
    fraudlab("lists", "import", location, write(inputs / "lists.csv", *listed), "--since=2024-01-01")
    fraudlab("verdict", location, CARD, "2023-03-12", "fraud", f"--note=Rang Fern Stone 70. {PLANTED}")
    fraudlab("verdict", location, "Cy", "2023-03-12", "genuine", "--note=Nothing to do with device-of-fern")
    fraudlab("verdict", location, "Di", "2023-03-12", "genuine", "--note=Her own purchase")
    with Workspace.open(location) as workspace:
        queue = read_queue(workspace)
        number = editing.start(
            workspace, f"About {TYPED_EMAIL}", editing.Items(queue, cases_of(workspace, queue))
        )
        editing.write_note(workspace, number, f"C-77001 {PLANTED}")
    rules = [
        rule(f"Card {TYPED}", "card", TWIN),
        rule("Later", "card", LATER),
        rule("Mail", "kept:email", EMAIL),
    ]
    fraudlab("settings", location, f"--set=own.rules={json.dumps(rules)}", "--set=own_decline.alerts=on")
    fraudlab("versions", "save", location, f"For {TYPED_EMAIL}")
    return location


def stored_bytes(location):
    """A file's own bytes or a server's every value, with the arrays unpacked, and the cache."""
    with Workspace.open(location) as workspace:
        cells = [
            c
            for name in workspace.tables()
            for row in workspace.db.execute(f"SELECT * FROM {name}")
            for c in row
        ]
        files = list(cache.folder_of(workspace).rglob("*.bin"))
        files += [] if workspace.shared else location.parent.glob(f"{location.name}*")
        # Closing a file in this process would drop the locks of its open connections.
        found = [
            subprocess.run(
                [sys.executable, "-c", PRINT_FILES, *files], capture_output=True, check=True
            ).stdout
        ]
    found += [str(cell).encode() for cell in cells]
    for cell in cells:
        with suppress(zlib.error, TypeError):
            found.append(zlib.decompress(cell))
    return b" ".join(found)


def exported_bytes(location, folder, card):
    found = [
        fraudlab("export", location, name).stdout for name in ("transactions", "events", "cases", "audit")
    ]
    found += [
        fraudlab(*command, location).stdout for command in (["score"], ["lists", "show"], ["rules", "show"])
    ]
    fraudlab("summary", location, "-o", folder / "summary.xlsx")
    with zipfile.ZipFile(folder / "summary.xlsx") as book:
        found += [book.read(name).decode() for name in book.namelist()]
    fraudlab("report", location, card, "-o", folder / "case.pdf")
    found += [page.extract_text() for page in PdfReader(folder / "case.pdf").pages]
    return " ".join(found).encode()


def among(texts, data):
    return [text for text in texts if text.encode() in data]


def test_no_secret_is_written_and_an_erased_person_is_nowhere(planted, tmp_path, qapp):
    before = stored_bytes(planted) + exported_bytes(planted, tmp_path, CARD)
    assert among(SECRETS, before) == [] and among(PERSON, before) == list(PERSON)

    asked = fraudlab("erase", planted, f"--party=email={EMAIL.upper()}", exit_code=1).stderr
    assert "This erases 80 payments, 1 card" in asked and among(PERSON, stored_bytes(planted)) == list(PERSON)
    with Workspace.open(planted):
        said = fraudlab("erase", planted, f"--party=email={EMAIL}", "--yes").stderr
        after = stored_bytes(planted) + exported_bytes(planted, tmp_path, "Di")
    assert re.search(r"This erases (.*), for good", asked)[1] in said and "trained anew" in said
    assert among([*SECRETS, *PERSON, "fern-70"], after) == []
    assert (
        b"Her own purchase" in after and len(table(fraudlab("export", planted, "transactions").stdout)) == 240
    )
    trail = [
        each["detail"]
        for each in table(fraudlab("export", planted, "audit").stdout)
        if each["action"] == "erase"
    ]
    assert trail[-1].startswith("Erased a party: 80 payments")


def test_rules_match_a_number_or_an_address_by_its_hash_and_a_dropped_column_is_nowhere(planted, tmp_path):
    later = write(tmp_path / "later.csv", HEADER[:5], ("late", LATER, "2023-03-25 10:00:00", 5, "Grocer"))
    fraudlab("import", planted, later)
    scores = table(fraudlab("score", planted).stdout)
    hit = {
        name: {each["id"].split("-")[0] for each in scores if name in each["reasons"]}
        for name in ("Card 42", "Later", "Mail")
    }
    assert hit == {"Card 42": {"gail"}, "Later": {"late"}, "Mail": {"fern"}}
    with Workspace.open(planted):
        fraudlab("columns", planted, "--role=device_id=drop")
        assert among(["device-of-"], stored_bytes(planted)) == []


def test_erasing_old_payments_keeps_the_later_ones_with_their_cells_and_casework(planted):
    kept = [
        each
        for each in table(fraudlab("export", planted, "transactions").stdout)
        if each["time"] >= "2023-02"
    ]
    fraudlab("erase", planted, "--before=2023-02-01", "--yes")
    now = table(fraudlab("export", planted, "transactions").stdout)
    assert [each | {"arrival": ""} for each in now] == [each | {"arrival": ""} for each in kept]
    assert (
        among(["Fern Stone 30", "Fern Stone 31", "Her own purchase"], stored_bytes(planted))[0]
        == "Fern Stone 31"
    )
    assert {"fraud", "genuine"} <= {
        each["status"] for each in table(fraudlab("export", planted, "cases").stdout)
    }
    fraudlab("undo-import", planted, "1")


def test_the_gate_covers_a_statement_that_nobody_thought_of(location):
    with Workspace.open(location, create=True) as workspace, workspace.write():
        number = insert(workspace, "investigations", {"name": PLANTED, "owner": EMAIL})
        workspace.db.execute(
            "UPDATE investigations SET outcome = ?, owner = ? WHERE number = ?", (CARD, EMAIL, number)
        )
        workspace.db.conn.executemany(
            "INSERT INTO set_aside VALUES (1, ?, ?)", [(2, json.dumps([0.4111111111111111, IP]))]
        )
        assert workspace.db.execute("SELECT name, outcome, owner FROM investigations").fetchall() == [
            (scrub(PLANTED), "411111******1111", EMAIL)
        ]
        assert json.loads(workspace.value("SELECT reason FROM set_aside")) == [
            0.4111111111111111,
            "203.0.***",
        ]


@pytest.mark.parametrize(
    "text",
    [
        "merchants 1308 18267 36617 98272",
        "terminals 1308 1826 3661 9827",
        "Chrome/120.10.34.56, app 5.2.1.0 at 12:30:45, 2 @ 3.50",
        f"SHA-256 ab{CARD}{'c' * 46}",
    ],
)
def test_honest_text_stays(text):
    assert scrub(text) == text


@pytest.mark.parametrize("version", [1, 2])
def test_the_migration_masks_what_was_stored_whole_and_names_its_backup(tmp_path, version):
    (path := tmp_path / "old.fraudlab").write_bytes(lzma.decompress(stored_file(version).read_bytes()))
    with closing(sqlite3.connect(path)) as db, db:
        settings = {"preset": "balanced", "changes": {"own.rules": json.dumps([rule(CARD, "card", LATER)])}}
        db.execute("INSERT OR REPLACE INTO state VALUES ('settings', ?)", [json.dumps(settings)])
        db.execute("INSERT INTO audit VALUES (NULL, 0, 'ann', 'note', ?)", [PLANTED])
        db.execute("UPDATE notes SET text = ?", [PLANTED])
        db.execute("UPDATE names SET text = 'walter.reed' || code || '@example.org' WHERE field = 'merchant'")
        db.execute("UPDATE transactions SET file_id = row || ? WHERE row < 9", [TYPED_EMAIL])
    path.chmod(0o600)
    with pytest.warns(FraudLabWarning, match=f"old.fraudlab.format-{version}.backup, still holds them"):
        Workspace.open(path).close()
    backup = path.with_name(f"old.fraudlab.format-{version}.backup")
    assert among(SECRETS, path.read_bytes()) == [] and backup.stat().st_mode & 0o077 == 0
    fraudlab("score", path)


def test_erasing_an_id_spares_another_that_differs_only_in_case(tmp_path):
    file, path = tmp_path / "payments.csv", tmp_path / "ids.fraudlab"
    ids = ["cus_AbC91", "cus_abc91", "cus_AbC91", "cus_xyz44"]
    lines = [f"card {day},2024-03-1{day} 10:00:00,12.5{day},{each}" for day, each in enumerate(ids)]
    file.write_text("\n".join(["card,time,amount,device_id", *lines]))
    fraudlab("import", path, file, "--role=device_id=link")
    fraudlab("erase", path, "--party=device_id=cus_AbC91", "--yes")
    left = table(fraudlab("export", path, "transactions").stdout)
    assert [each["device_id"] for each in left] == ["cus_abc91", "cus_xyz44"]
