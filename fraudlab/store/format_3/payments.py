"""A payment's life and its surroundings: events, settled amounts, zones, joined tables, BINs and lists' end dates."""

from sqlite_utils import Database

_STATEMENTS = (
    """CREATE TABLE events (  -- as each file gave them, so one event may stand here several times
        number INTEGER PRIMARY KEY,
        import INTEGER,  -- NULL for one that an earlier format held as a label
        line INTEGER,
        row INTEGER,  -- of the payment; NULL while the event waits for it
        kind TEXT NOT NULL,
        time INTEGER,
        amount REAL,
        currency TEXT NOT NULL,
        reason TEXT NOT NULL,
        outcome TEXT NOT NULL,
        dispute TEXT NOT NULL,
        fraud INTEGER,  -- what the reason says; NULL where there is none
        clues TEXT  -- JSON: how to find the payment. NULL for an event that stood on the payment's own row
    )""",
    "CREATE INDEX events_by_row ON events (row)",
    """INSERT INTO events (row, kind, time, currency, reason, outcome, dispute, fraud)
    SELECT row,
        CASE WHEN reported IS NULL AND report_reason IS NULL THEN 'fraud notice' ELSE 'chargeback' END,
        reported, '', coalesce((SELECT text FROM names WHERE field = 'report_reason' AND code = report_reason), ''),
        '', '', CASE WHEN report_reason IS NOT NULL THEN coalesce(fraud, 0) END
    FROM transactions WHERE fraud = 1 OR (fraud IS NULL AND report_reason IS NOT NULL)""",
    """CREATE TABLE lookups (  -- the tables that were joined to the payments; their cells are in import_cells
        import INTEGER PRIMARY KEY,
        column_key TEXT NOT NULL,  -- the payments' column that it matches
        tokens TEXT NOT NULL,  -- JSON: what each row is matched by
        span BLOB NOT NULL  -- the first and the last moment at which each row holds
    )""",
    "ALTER TABLE cards ADD bin TEXT",
    "ALTER TABLE list_entries ADD until INTEGER",
    "ALTER TABLE transactions ADD settled REAL",
    "ALTER TABLE transactions ADD converted REAL",
    "ALTER TABLE transactions ADD converted_currency INTEGER",
    "ALTER TABLE transactions ADD clock_shift REAL",
    # The rows up to this number have their times as the files wrote them, whatever zone those named.
    """INSERT INTO state SELECT 'last row without zones', CAST(last_row AS TEXT) FROM workspace
    WHERE last_row > 0""",
)
_READABLE = """, settled, converted,
    (SELECT text FROM names WHERE field = 'converted_currency' AND code = converted_currency) AS converted_currency"""


def add_payment_lives(db: Database) -> None:
    for statement in _STATEMENTS:
        db.execute(statement)
    view = db["readable_transactions"].schema
    db.execute("DROP VIEW readable_transactions")
    db.execute(view.replace("FROM transactions", f"{_READABLE} FROM transactions"))
