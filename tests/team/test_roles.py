"""Each role is refused what it may not do, by the server itself."""

import pytest

from tests.teams import PASSWORD, make_team
from tests.workspaces import fraudlab

NOBODY = [
    "UPDATE audit SET detail = ''",
    "DELETE FROM audit",
    "TRUNCATE audit",
    "DROP TRIGGER append_only ON audit",
    """INSERT INTO audit ("time", "user", action, detail) VALUES (0, 'bob', 'verdict', '')""",
    "INSERT INTO audit VALUES (0, 0, session_user, 'verdict', '')",
    """INSERT INTO verdicts (card, "time", "user", summary) VALUES (0, 0, 'bob', '')""",
    """INSERT INTO claims VALUES (3, 'bob', 0, 0)""",
    "INSERT INTO claims VALUES (3, session_user, 0, 9e15)",
    "INSERT INTO verdict_payments VALUES (1, 999, 'fraud')",
    "UPDATE verdict_payments SET word = 'genuine'",
    "UPDATE verdicts SET outcome = 'genuine'",
    'UPDATE verdicts SET "user" = session_user',
    "UPDATE notes SET text = 'forged'",
    "UPDATE case_history SET detail = ''",
    "UPDATE members SET role = 'lead'",
    "UPDATE fraudlab_format SET version = 1",
    "SELECT redact('audit', 'user', '{1}', 0)",
    "CREATE TABLE mine (n int)",
]
LEADS = [
    "DELETE FROM transactions",
    "UPDATE transactions SET fraud = 1",
    "DELETE FROM model_arrays",
    "UPDATE state SET value = '{}' WHERE key = 'settings'",
    "UPDATE state SET key = 'x' WHERE key = 'cases updated for'",
    "INSERT INTO state VALUES ('second review', '[]')",
    "INSERT INTO settings_versions VALUES ('v', 'strict', '{}', 0, session_user)",
    "UPDATE cases SET withdrawn = 1",
    "DELETE FROM verdicts",
    "DELETE FROM claims",
    "SELECT set_role('stranger', 'lead', 0)",
    "SELECT redact('audit', 'detail', '{1}', 0)",
]
ANALYSTS = [
    """INSERT INTO audit ("time", "user", action, detail) VALUES (0, session_user, 'note', '')""",
    "UPDATE cases SET assignee = 'ann'",
    "UPDATE verdicts SET undone = 1",
    "INSERT INTO investigations (name, owner) VALUES ('ring', 'ann')",
    """INSERT INTO attachments (investigation, "time", "user", name, sha256, size, content)
    VALUES (1, 0, session_user, 'a', '', 1, '\\x00')""",
    "SELECT begin_write('receipt')",
]
MEMBERS = ["SELECT * FROM readable_transactions", "SELECT * FROM audit"]


@pytest.fixture(scope="module")
def worked(postgres, team_file):
    team = make_team(postgres, team_file)
    fraudlab("case", "verdict", team.bob, 1, "fraud", "--note", "Stolen")
    fraudlab("case", "next", team.bob)
    return team


def allowed(postgres, team, user, statements):
    import psycopg

    found = []
    with psycopg.connect(postgres.url(team.database, user, PASSWORD)) as connection:
        for statement in statements:
            try:
                connection.execute(statement)
                found.append(statement)
            except psycopg.errors.InsufficientPrivilege:
                pass
            connection.rollback()
    return found


@pytest.mark.parametrize(
    ("user", "expected"),
    [
        ("stranger", []),
        ("reader", MEMBERS),
        ("ann", ANALYSTS + MEMBERS),
        ("lead", LEADS + ANALYSTS + MEMBERS),
    ],
)
def test_plain_sql_gains_nothing(postgres, worked, user, expected):
    assert allowed(postgres, worked, user, NOBODY + LEADS + ANALYSTS + MEMBERS) == expected


def test_the_commands_refuse_in_words(worked, team_file):
    for who, *command in [
        (worked.reader, "case", "next"),
        (worked.ann, "train"),
        (worked.ann, "undo-import"),
        (worked.ann, "team", "review"),
    ]:
        assert "a lead" in fraudlab(*command, who, exit_code=1).stderr
    assert (
        "lead may import"
        in fraudlab("import", worked.ann, team_file.with_name("payments.csv"), exit_code=1).stderr
    )
    assert "a lead" in fraudlab("settings", worked.ann, "--preset=strict", exit_code=1).stderr
    assert "reader may not" in fraudlab("case", "note", worked.reader, 2, "Hello", exit_code=1).stderr
    assert (
        "no login" in fraudlab("team", "add", worked.lead, "nobody'; --", "--role=lead", exit_code=1).stderr
    )


def test_a_lead_changes_roles_and_does_a_leads_work(postgres, team, tmp_path):
    fraudlab("team", "add", team.lead, "ann", "--role=reader")
    fraudlab("team", "remove", team.lead, "bob")
    assert allowed(postgres, team, "ann", ANALYSTS + MEMBERS) == MEMBERS
    assert allowed(postgres, team, "bob", ANALYSTS + MEMBERS) == []
    (tmp_path / "more.csv").write_text(
        "card,time,amount,authenticated\n4111111111111111,2023-04-20 10:00:00,70,0\n"
    )
    assert "opened 1 case" in fraudlab("import", team.lead, tmp_path / "more.csv").stderr
    fraudlab("train", team.lead)
    fraudlab("versions", "save", team.lead, "April")
    assert "withdrew 1 case" in fraudlab("undo-import", team.lead).stderr
