"""A workspace on PostgreSQL: its address, its copies, and what a desktop fetches."""

import lzma
import pickle
from pathlib import Path

import numpy as np
import pytest

import fraudlab as api
from fraudlab.domain.errors import PasswordError, WorkspaceError
from fraudlab.store import audit, rights, schema, transactions
from fraudlab.store import workspace as workspace_module
from fraudlab.store.redacting import ERASED, redact
from fraudlab.store.state import write_state
from fraudlab.store.workspace import Workspace
from fraudlab.system import addresses
from fraudlab.system.addresses import locate
from tests.importing.desk import Desk
from tests.store.stored_formats import stored_file
from tests.teams import PASSWORD
from tests.workspaces import fraudlab


def test_every_table_has_a_rule_for_who_may_write_it():
    assert sorted([*rights.CASEWORK, *rights.LEADS_ONLY]) == sorted(schema.tables())


@pytest.mark.parametrize(
    ("typed", "shown", "password"),
    [
        ("postgresql://ann:p%40ss@db:5433/fraud", "postgresql://ann@db:5433/fraud", "p@ss"),
        ("postgres://ann:a/b@c?d@db/fraud", "postgresql://ann@db/fraud", "a/b@c?d"),
        (
            "postgresql://db/fraud?password=x@y&sslmode=require",
            "postgresql://db/fraud?sslmode=require",
            "x@y",
        ),
        ("postgresql:///fraud?sslrootcert=/a/b", "postgresql:///fraud?sslrootcert=%2Fa%2Fb", None),
    ],
)
def test_an_address_gives_up_its_password_and_survives_being_a_path(typed, shown, password, monkeypatch):
    monkeypatch.setattr(addresses, "_passwords", {})
    address = locate(typed)
    assert (str(address), address.password, address.stem) == (shown, password, "fraud")
    assert str(locate(Path(address))) == str(locate(Path(typed))) == shown
    sent = pickle.dumps(address)
    addresses._passwords.clear()
    assert pickle.loads(sent).password == password


def test_without_the_extra_the_cure_is_named(monkeypatch):
    monkeypatch.setattr(workspace_module, "find_spec", lambda name: None)
    with pytest.raises(WorkspaceError, match=r"fraudlab\[team\]"):
        Workspace.open("postgresql://127.0.0.1:1/never_reached")


def test_only_a_remote_connection_without_tls_is_warned_of():
    warning = pytest.importorskip("fraudlab.store.server_connections").unencrypted_warning
    assert "no TLS" in warning("fraud", "192.0.2.7", False)[0]
    quiet = [("192.0.2.7", True), ("127.0.0.1", False), ("::1", False), ("", False)]
    assert not any(warning("fraud", *each) for each in quiet)


def everything(place):
    with Workspace.open(place) as workspace:
        return {
            table: sorted(map(repr, workspace.db.execute(f"SELECT {', '.join(columns)} FROM {table}")))
            for table, columns in workspace.tables().items()
        }


def test_a_copy_to_the_server_and_back_loses_nothing(postgres_url, tmp_path):
    old, back = tmp_path / "old.fraudlab", tmp_path / "back.fraudlab"
    old.write_bytes(lzma.decompress(stored_file(2).read_bytes()))
    with Workspace.open(old) as workspace:
        workspace.save_copy(postgres_url)
        with pytest.raises(WorkspaceError, match="not empty"):
            workspace.save_copy(postgres_url)
    with Workspace.open(postgres_url) as workspace:
        workspace.save_copy(back)
    assert everything(old)["verdicts"] and everything(old) == everything(postgres_url) == everything(back)


def test_the_commands_and_the_api_give_a_reader_what_the_file_gives(team, team_file, postgres):
    typed = postgres.url(team.database, "reader", PASSWORD)
    for kind in ("cases", "transactions"):
        assert fraudlab("export", typed, kind).stdout == fraudlab("export", team_file, kind).stdout
    assert api.scores(Path(typed)).equals(api.scores(team_file))
    refusal = (
        fraudlab("train", typed, exit_code=1).stderr
        + fraudlab("verdict", typed, "9", "2023-03-06", "fraud", exit_code=1).stderr
    )
    refusal += fraudlab("case", typed, exit_code=2).stderr
    assert "Only a lead may train" in refusal and "reader@127.0.0.1" in refusal and PASSWORD not in refusal


def test_a_wrong_password_a_stranger_and_another_format_are_refused(team, postgres):
    with pytest.raises(WorkspaceError, match="not in the team"):
        Workspace.open(team.stranger)
    with pytest.raises(PasswordError) as refusal:
        Workspace.open(postgres.url(team.database, "bob", "not-the-one"))
    assert "not-the-one" not in str(refusal.value)
    with Workspace.open(team.lead) as open_already, postgres.connect(team.database) as owner:
        owner.execute("UPDATE fraudlab_format SET version = version + 1")
        for act in (lambda: write_state(open_already, "n", 1), lambda: Workspace.open(team.ann)):
            with pytest.raises(WorkspaceError, match="Update Fraud Lab"):
                act()
        assert not owner.execute("SELECT FROM state WHERE key = 'n'").rowcount


def test_a_desktop_fetches_only_the_rows_that_are_new_or_changed(postgres_url, tmp_path, monkeypatch):
    shared, local, fetched, read = (
        Desk(tmp_path, locate(postgres_url)),
        Desk(tmp_path),
        [],
        transactions._read,
    )
    files = [
        "id,card,date,amount\n" + "".join(f"p{n},C{n % 3},2024-03-{n + 1:02},{n + 5}\n" for n in range(20)),
        "id,card,date,amount,city\nq1,C0,2024-02-01,7,Leeds\nq2,C9,2024-04-02,8,York\n",
        "id,fraud\np17,1\n",
    ]

    def counting(*arguments):
        columns = read(*arguments)
        fetched.append(len(columns["row"]))
        return columns

    for content in files:
        for desk in (shared, local):
            desk.add(content)
        expected = local.transactions()
        with monkeypatch.context() as analyst:
            analyst.setenv("FRAUDLAB_HOME", str(tmp_path / "analyst"))
            analyst.setattr(transactions, "_read", counting)
            found = shared.transactions()
        for name in ("row", "card", "time", "amount", "city", "fraud"):
            np.testing.assert_equal(found.column(name), expected.column(name))
    assert fetched == [20, 2, 5]


def test_redacting_is_recorded_and_its_record_stays(location):
    with Workspace.open(location, create=True) as workspace:
        audit.record(workspace, "note", "about Jo")
        audit.record(workspace, "note", "about Al")
        redact(workspace, "audit", "detail", [1])
        redact(workspace, "audit", "detail", [3])
        assert workspace.compact()
        assert [(each.action, each.detail) for each in audit.read_audit(workspace)] == [
            ("note", ERASED),
            ("note", "about Al"),
            ("erase", "Redacted audit.detail in 1 of its records"),
            ("erase", "Redacted audit.detail in 0 of its records"),
        ]
