"""Investigations, which gather cases, parties and payments under a name."""

from sqlite_utils import Database

_TABLES = (
    """CREATE TABLE investigations (
        number INTEGER PRIMARY KEY,
        name TEXT NOT NULL,
        owner TEXT NOT NULL,
        outcome TEXT NOT NULL DEFAULT ''  -- its latest verdict
    )""",
    """CREATE TABLE investigation_cases (
        investigation INTEGER NOT NULL,
        case_number INTEGER NOT NULL,
        PRIMARY KEY (investigation, case_number)
    )""",
    """CREATE TABLE investigation_parties (
        investigation INTEGER NOT NULL,
        card INTEGER NOT NULL,  -- -1 for another party
        party_kind TEXT NOT NULL,
        party_name TEXT NOT NULL,
        PRIMARY KEY (investigation, card, party_kind, party_name)
    )""",
    """CREATE TABLE investigation_payments (
        investigation INTEGER NOT NULL,
        row INTEGER NOT NULL,
        time INTEGER NOT NULL,
        amount REAL NOT NULL,
        PRIMARY KEY (investigation, row)
    )""",
    """CREATE TABLE investigation_history (  -- every change, and the notes
        number INTEGER PRIMARY KEY,
        investigation INTEGER NOT NULL,
        time INTEGER NOT NULL,
        user TEXT NOT NULL,
        action TEXT NOT NULL,
        detail TEXT NOT NULL
    )""",
    """CREATE TABLE attachments (
        number INTEGER PRIMARY KEY,
        investigation INTEGER NOT NULL,
        time INTEGER NOT NULL,
        user TEXT NOT NULL,
        name TEXT NOT NULL,
        sha256 TEXT NOT NULL,
        size INTEGER NOT NULL,
        content BLOB NOT NULL  -- as it was given, unmasked
    )""",
)


def add_investigations(db: Database) -> None:
    for statement in _TABLES:
        db.execute(statement)
