"""Cases become records: every case is stored, with its payments and its history."""

import json
import re

from sqlite_utils import Database

_TABLES = (
    "ALTER TABLE cases RENAME TO closed_cases",
    """CREATE TABLE case_settings (  -- each set of settings that has raised a case
        number INTEGER PRIMARY KEY,
        name TEXT NOT NULL,
        settings TEXT NOT NULL  -- JSON
    )""",
    """CREATE TABLE cases (  -- a case is closed while a verdict with an outcome stands on it
        number INTEGER PRIMARY KEY,
        card INTEGER NOT NULL,  -- for a case about another party, one of its cards
        party_kind TEXT NOT NULL,
        party_name TEXT NOT NULL,
        start INTEGER NOT NULL,
        end INTEGER NOT NULL,
        risk REAL NOT NULL,
        alerts INTEGER NOT NULL,
        payments INTEGER NOT NULL,  -- how many these figures describe
        cards INTEGER NOT NULL,
        totals TEXT NOT NULL,  -- JSON, as are the next two
        checks TEXT NOT NULL,
        reasons TEXT NOT NULL,
        settings INTEGER NOT NULL,
        opened_at INTEGER NOT NULL,
        withdrawn INTEGER NOT NULL DEFAULT 0,
        touched INTEGER NOT NULL DEFAULT 0,  -- a person opened it, wrote on it or assigned it
        assignee TEXT NOT NULL DEFAULT '',
        due INTEGER
    )""",
    """CREATE TABLE case_payments (
        case_number INTEGER NOT NULL,
        row INTEGER NOT NULL,
        time INTEGER NOT NULL,  -- with the amount, it tells the payment from a corrected one in the same row
        amount REAL NOT NULL,
        part INTEGER NOT NULL,  -- 0 only seen, 1 under an alert, 2 suspected
        origin INTEGER NOT NULL,  -- 0 raised the case, 1 joined it, 2 came with the verdict
        PRIMARY KEY (case_number, row)
    ) WITHOUT ROWID""",
    """CREATE TABLE case_history (
        number INTEGER PRIMARY KEY,
        case_number INTEGER NOT NULL,
        time INTEGER NOT NULL,
        user TEXT NOT NULL,
        action TEXT NOT NULL,
        detail TEXT NOT NULL
    )""",
    "CREATE INDEX case_history_by_case ON case_history (case_number)",
    "ALTER TABLE notes ADD case_number INTEGER",
    "ALTER TABLE verdict_payments ADD paid_at INTEGER NOT NULL DEFAULT 0",
    "ALTER TABLE verdict_payments ADD amount REAL NOT NULL DEFAULT 0",
)
_HISTORY = """INSERT INTO case_history (case_number, time, user, action, detail)
    SELECT case_number, time, user, 'verdict', summary || CASE WHEN undone THEN ' (undone)' ELSE '' END
    FROM verdicts WHERE case_number IS NOT NULL
    UNION ALL SELECT case_number, time, user, 'note', text FROM notes WHERE case_number IS NOT NULL
    ORDER BY 2"""
_NOTES = """UPDATE notes SET case_number = (
    SELECT min(number) FROM cases AS c
    WHERE NOT withdrawn AND c.start <= notes.end AND c.end >= notes.start
        AND (c.party_kind, c.party_name) = (notes.party_kind, notes.party_name)
        AND (c.party_kind != 'card' OR c.card = notes.card))"""


def store_cases(db: Database) -> None:
    """The open cases are stored when the workspace is next scored, which `cases.updating` sees to."""
    for statement in _TABLES:
        db.execute(statement)
    for case in list(db.query("SELECT * FROM closed_cases")):
        _move(db, case)
    for (row,) in db.execute("SELECT DISTINCT row FROM verdict_payments").fetchall():
        db.execute(
            "UPDATE verdict_payments SET paid_at = ?, amount = ? WHERE row = ?", (*_paid(db, row), row)
        )
    for statement in ("DROP TABLE closed_cases", _NOTES, _HISTORY):
        db.execute(statement)


def _move(db: Database, case: dict[str, object]) -> None:
    """A case whose verdicts were all undone counts as withdrawn, so it keeps its number if it still alerts."""
    number = case["number"]
    seen, covered, suspected = (set(json.loads(str(case[name]))) for name in ("seen", "covered", "suspected"))
    first, standing = db.execute(
        "SELECT min(time), max(NOT undone) FROM verdicts WHERE case_number = ?", (number,)
    ).fetchone()
    # Earlier formats kept the reasons as sentences, and format 1 kept them in one line.
    reasons: list[object] = [["", "", text, {}] for text in re.split(r"\n|; (?=[A-Z])", str(case["reason"]))]
    same = ("number", "card", "party_kind", "party_name", "start", "end", "risk", "alerts", "cards", "checks")
    values = {name: case[name] for name in same} | {
        "payments": len(covered),
        "totals": json.dumps(json.loads(str(case["totals"])) or {"": case["money"]}),
        "reasons": json.dumps(reasons),
        "settings": number,
        "opened_at": first or 0,
        "withdrawn": not standing,
    }
    db.execute(
        "INSERT INTO case_settings VALUES (?, ?, ?)", (number, case["settings_name"], case["settings"])
    )
    db.execute(
        f"INSERT INTO cases ({', '.join(values)}) VALUES ({', '.join('?' * len(values))})", [*values.values()]
    )
    for row in seen | covered:
        part, origin = (row in covered) + (row in suspected), 0 if row in covered else 2
        db.execute(
            "INSERT INTO case_payments VALUES (?, ?, ?, ?, ?, ?)",
            (number, row, *_paid(db, row), part, origin),
        )


def _paid(db: Database, row: int) -> tuple[int, float]:
    """The time and amount of a payment, also if it was undone or corrected."""
    for table in ("transactions", "undone_transactions"):
        if found := db.execute(
            f"SELECT time, amount, decimals FROM {table} WHERE row = ?", (row,)
        ).fetchone():
            return found[0], found[1] / 10 ** found[2]
    found = db.execute("SELECT cells FROM corrected_transactions WHERE row = ?", (row,)).fetchone()
    cells = json.loads(found[0]) if found else {"time": 0, "amount": 0, "decimals": 0}
    return cells["time"], cells["amount"] / 10 ** cells["decimals"]
