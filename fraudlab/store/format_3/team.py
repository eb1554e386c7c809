"""Teamwork: claims on cases, and second reviews."""

from sqlite_utils import Database

_STATEMENTS = (
    """CREATE TABLE claims (
        case_number INTEGER PRIMARY KEY,
        user TEXT NOT NULL,
        since INTEGER NOT NULL,  -- UTC by the database's own clock, as is the next
        until INTEGER NOT NULL
    )""",
    """CREATE TABLE reviews (  -- what each reviewer said of a case that needs two
        number INTEGER PRIMARY KEY,
        case_number INTEGER NOT NULL,
        verdict INTEGER NOT NULL,  -- the first review's record in verdicts, which names no outcome
        second INTEGER NOT NULL,
        outcome TEXT NOT NULL,
        time INTEGER NOT NULL,
        user TEXT NOT NULL
    )""",
    "CREATE INDEX reviews_by_verdict ON reviews (verdict)",
    "ALTER TABLE verdicts ADD first_review INTEGER NOT NULL DEFAULT 0",
    "ALTER TABLE verdicts ADD seconds INTEGER",
)


def add_teamwork(db: Database) -> None:
    for statement in _STATEMENTS:
        db.execute(statement)
