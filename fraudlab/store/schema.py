"""The workspace format. Each migration makes the next format version."""

from contextlib import closing
from functools import cache

from sqlite_utils import Database, Migrations

from fraudlab.domain.merchant_names import cleaned_name
from fraudlab.store.format_3 import STEPS

APPLICATION_ID = int.from_bytes(b"FrLb")
"""Marks the file as ours in its SQLite header."""
FORMAT_VERSION = 3

migrations = Migrations("fraudlab")

_VERSION_1 = (
    """CREATE TABLE workspace (
        identity TEXT NOT NULL,
        revision TEXT NOT NULL,  -- changes whenever the transactions or their labels do
        last_row INTEGER NOT NULL DEFAULT 0,
        key_fingerprint TEXT  -- of the card key, once a full number has been imported
    )""",
    """INSERT INTO workspace (identity, revision)
        VALUES (lower(hex(randomblob(16))), lower(hex(randomblob(16))))""",
    "CREATE TABLE state (key TEXT PRIMARY KEY, value TEXT NOT NULL)",
    "CREATE TABLE model_arrays (name TEXT PRIMARY KEY, array BLOB NOT NULL)",
    """CREATE TABLE cards (
        code INTEGER PRIMARY KEY,
        name TEXT NOT NULL UNIQUE,  -- as shown
        token TEXT NOT NULL UNIQUE  -- what a later file's card is matched by
    )""",
    """CREATE TABLE names (
        field TEXT NOT NULL,
        code INTEGER NOT NULL,
        text TEXT NOT NULL,
        PRIMARY KEY (field, code)
    ) WITHOUT ROWID""",
    """CREATE TABLE transactions (
        row INTEGER PRIMARY KEY,
        file_id TEXT,
        card INTEGER NOT NULL,
        time INTEGER NOT NULL,  -- wall-clock seconds since 1970
        timed INTEGER NOT NULL DEFAULT 1,
        amount INTEGER NOT NULL,  -- minor units; spending is positive
        decimals INTEGER NOT NULL DEFAULT 2,  -- of amount and available_credit
        currency INTEGER,
        merchant INTEGER,
        category INTEGER,
        city INTEGER,
        country INTEGER,
        latitude REAL,
        longitude REAL,
        address_match INTEGER,
        authenticated INTEGER,
        available_credit INTEGER,
        luhn INTEGER,
        fraud INTEGER
    )""",
    """CREATE TABLE undone_transactions (  -- enough to give a row its number back if it is imported again
        row INTEGER PRIMARY KEY,
        file_id TEXT,
        card INTEGER NOT NULL,
        time INTEGER NOT NULL,
        timed INTEGER NOT NULL,
        amount INTEGER NOT NULL,
        decimals INTEGER NOT NULL,
        merchant INTEGER
    )""",
    """CREATE TABLE imports (
        number INTEGER PRIMARY KEY,
        file TEXT NOT NULL,
        time INTEGER NOT NULL,
        added INTEGER NOT NULL,
        repeated INTEGER NOT NULL,
        relabelled INTEGER NOT NULL,
        set_aside INTEGER NOT NULL,
        warnings TEXT NOT NULL,
        only_labels INTEGER NOT NULL,
        undone INTEGER NOT NULL DEFAULT 0
    )""",
    """CREATE TABLE import_contents (  -- every row that a file held, new or not, and the label it gave
        import INTEGER PRIMARY KEY,
        row_steps BLOB NOT NULL,
        labels BLOB NOT NULL
    )""",
    "CREATE TABLE set_aside (import INTEGER NOT NULL, line INTEGER NOT NULL, reason TEXT NOT NULL)",
    """CREATE TABLE cases (  -- as each stood when it was first decided; open ones follow from the alerts
        number INTEGER PRIMARY KEY,
        card INTEGER NOT NULL,
        start INTEGER NOT NULL,
        end INTEGER NOT NULL,
        risk REAL NOT NULL,
        money REAL NOT NULL,
        alerts INTEGER NOT NULL,
        reason TEXT NOT NULL,
        settings_name TEXT NOT NULL,
        settings TEXT NOT NULL,  -- JSON, as are the rest
        checks TEXT NOT NULL,
        seen TEXT NOT NULL,  -- the rows of the case's days
        covered TEXT NOT NULL,  -- those under an alert
        suspected TEXT NOT NULL  -- those that a verdict of fraud labels
    )""",
    """CREATE TABLE verdicts (
        number INTEGER PRIMARY KEY,
        card INTEGER NOT NULL,
        time INTEGER NOT NULL,
        user TEXT NOT NULL,
        summary TEXT NOT NULL,
        case_number INTEGER,  -- the case that it decided, if any
        outcome TEXT,  -- of that case
        undone INTEGER NOT NULL DEFAULT 0
    )""",
    """CREATE TABLE verdict_payments (
        verdict INTEGER NOT NULL,
        row INTEGER NOT NULL,
        word TEXT,  -- fraud, genuine or unsure; NULL takes back an earlier one
        PRIMARY KEY (verdict, row)
    ) WITHOUT ROWID""",
    """CREATE TABLE notes (
        number INTEGER PRIMARY KEY,
        card INTEGER NOT NULL,
        start INTEGER NOT NULL,
        end INTEGER NOT NULL,
        text TEXT NOT NULL,
        time INTEGER NOT NULL,
        user TEXT NOT NULL
    )""",
    """CREATE TABLE snoozes (
        number INTEGER PRIMARY KEY AUTOINCREMENT,
        card INTEGER NOT NULL,
        check_name TEXT,  -- NULL for every check
        start INTEGER NOT NULL,
        end INTEGER NOT NULL
    )""",
    """CREATE TABLE list_entries (
        number INTEGER PRIMARY KEY AUTOINCREMENT,
        kind TEXT NOT NULL,
        subject TEXT NOT NULL,
        token TEXT NOT NULL,  -- a card's token or a merchant's folded name, so it can precede their payments
        name TEXT NOT NULL,
        since INTEGER NOT NULL,
        note TEXT NOT NULL,
        UNIQUE (kind, subject, token)
    )""",
    """CREATE TABLE settings_versions (
        name TEXT PRIMARY KEY,
        preset TEXT NOT NULL,
        settings TEXT NOT NULL,
        time INTEGER NOT NULL,
        user TEXT NOT NULL
    )""",
    """CREATE TABLE audit (
        number INTEGER PRIMARY KEY,
        time INTEGER NOT NULL,
        user TEXT NOT NULL,
        action TEXT NOT NULL,
        detail TEXT NOT NULL
    )""",
    """CREATE TRIGGER audit_is_never_changed BEFORE UPDATE ON audit
        BEGIN SELECT RAISE(ABORT, 'The audit trail is append-only'); END""",
    """CREATE TRIGGER audit_is_never_cut BEFORE DELETE ON audit
        BEGIN SELECT RAISE(ABORT, 'The audit trail is append-only'); END""",
    """CREATE VIEW readable_transactions AS SELECT
        coalesce(file_id, row) AS id,
        (SELECT name FROM cards WHERE code = card) AS card,
        datetime(time, 'unixepoch') AS time,
        amount / CAST('1e' || decimals AS REAL) AS amount,
        (SELECT text FROM names WHERE field = 'currency' AND code = currency) AS currency,
        (SELECT text FROM names WHERE field = 'merchant' AND code = merchant) AS merchant,
        (SELECT text FROM names WHERE field = 'category' AND code = category) AS category,
        (SELECT text FROM names WHERE field = 'city' AND code = city) AS city,
        (SELECT text FROM names WHERE field = 'country' AND code = country) AS country,
        latitude, longitude, address_match, authenticated,
        available_credit / CAST('1e' || decimals AS REAL) AS available_credit,
        fraud
    FROM transactions""",
)

_VERSION_2 = (
    # A record about an attack names its party. Its `card` is then -1, or in `cases` the leading payment's.
    *(
        f"ALTER TABLE {table} ADD {column}"
        for table in ("cases", "verdicts", "notes", "snoozes")
        for column in ("party_kind TEXT NOT NULL DEFAULT 'card'", "party_name TEXT NOT NULL DEFAULT ''")
    ),
    "ALTER TABLE cases ADD cards INTEGER NOT NULL DEFAULT 1",
    "ALTER TABLE cases ADD totals TEXT NOT NULL DEFAULT 'null'",
    "ALTER TABLE transactions ADD declined INTEGER",
    "ALTER TABLE transactions ADD decline_reason INTEGER",
    "ALTER TABLE transactions ADD reported INTEGER",
    "ALTER TABLE transactions ADD report_reason INTEGER",
    """CREATE TABLE kept_columns (  -- the files' columns that are no field
        number INTEGER PRIMARY KEY,
        name TEXT NOT NULL UNIQUE,
        role TEXT NOT NULL,
        placeholders TEXT NOT NULL,  -- JSON: the codes of a link that name nobody
        personal INTEGER NOT NULL,
        identifying INTEGER NOT NULL,
        dated INTEGER NOT NULL
    )""",
    """CREATE TABLE kept_texts (  -- in order, a column's lines are the texts of its codes
        number INTEGER PRIMARY KEY,
        name TEXT NOT NULL,
        texts TEXT NOT NULL,
        tokens TEXT  -- line by line, the keyed hash of each text that is masked
    )""",
    "CREATE INDEX kept_texts_by_name ON kept_texts (name)",
    """CREATE TABLE import_cells (  -- what a file said of the rows in import_contents, a column at a time
        import INTEGER NOT NULL,
        key TEXT NOT NULL,  -- a field that a later file may amend, or "kept:" and a kept column's name
        cells BLOB NOT NULL,
        PRIMARY KEY (import, key)
    )""",
    "INSERT INTO import_cells SELECT import, 'fraud', labels FROM import_contents",
    "ALTER TABLE import_contents DROP labels",
    "CREATE TABLE cleaned_merchants (spelling INTEGER PRIMARY KEY, name TEXT NOT NULL)  -- where they differ",
    """CREATE TABLE corrections (  -- what a file said to take back, whether or not it is stored yet
        import INTEGER NOT NULL,
        card INTEGER NOT NULL,
        file_id TEXT NOT NULL,
        time INTEGER NOT NULL,
        spared_amount INTEGER  -- of a replacement that has the same id
    )""",
    "CREATE TABLE corrected_transactions (row INTEGER PRIMARY KEY, cells TEXT NOT NULL)  -- JSON, by column",
    """CREATE TABLE merchant_choices (  -- the user's merges and splits
        is_spelling INTEGER NOT NULL,
        text TEXT NOT NULL,  -- a spelling, or the key of a cleaned name
        name TEXT,  -- NULL where each spelling stands alone
        PRIMARY KEY (is_spelling, text)
    ) WITHOUT ROWID""",
)
_READABLE_2 = """, declined,
    (SELECT text FROM names WHERE field = 'decline_reason' AND code = decline_reason) AS decline_reason,
    datetime(reported, 'unixepoch') AS reported,
    (SELECT text FROM names WHERE field = 'report_reason' AND code = report_reason) AS report_reason"""


@migrations()
def version_1(db: Database) -> None:
    for statement in _VERSION_1:
        db.execute(statement)


@migrations()
def version_2(db: Database) -> None:
    for statement in _VERSION_2:
        db.execute(statement)
    spellings = db.execute("SELECT code, text FROM names WHERE field = 'merchant'").fetchall()
    cleaned = [(code, name) for code, text in spellings if (name := cleaned_name(text)) != text]
    db.conn.executemany("INSERT INTO cleaned_merchants VALUES (?, ?)", cleaned)
    # What was cached under the old revision knew the merchants by their spellings.
    db.execute("UPDATE workspace SET revision = lower(hex(randomblob(16)))")
    db.execute("DROP VIEW readable_transactions")
    db.execute(_VERSION_1[-1].replace("FROM transactions", f"{_READABLE_2} FROM transactions"))


@migrations()
def version_3(db: Database) -> None:
    for step in STEPS:
        step(db)
    db.execute("UPDATE workspace SET revision = lower(hex(randomblob(16)))")


def bring_up_to_date(db: Database) -> None:
    migrations.apply(db)
    db.execute(f"PRAGMA application_id = {APPLICATION_ID}")
    db.execute(f"PRAGMA user_version = {FORMAT_VERSION}")


def blank_database() -> closing[Database]:
    """A new workspace in memory."""
    db = Database(memory=True, execute_plugins=False)
    bring_up_to_date(db)
    return closing(db)


@cache
def tables() -> dict[str, dict[str, str]]:
    """Each table's columns, with their types."""
    with blank_database() as db:
        own = (table for table in db.tables if not table.name.startswith(("_", "sqlite_")))
        return {table.name: {column.name: column.type for column in table.columns} for table in own}
