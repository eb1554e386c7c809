"""Reading the rows of a query from a user's own database, through SQLAlchemy."""

from __future__ import annotations

import re
from importlib.util import find_spec
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple
from urllib.parse import quote, quote_plus

import polars as pl

from fraudlab.domain.card_numbers import scrub
from fraudlab.domain.errors import FraudLabError
from fraudlab.importing.readers import limits
from fraudlab.importing.readers.cells import column_names
from fraudlab.importing.readers.frames import NamedFrame, frame_of_values

if TYPE_CHECKING:
    from sqlalchemy import URL, Connection

_ROWS_AT_ONCE = 50_000
_SECRET_PARAMETER = re.compile(
    r"(?i)pass|pwd|secret|token|credential|private_?key$|odbc_connect|dsn|conninfo"
)
_READ_ONLY = {
    "postgresql": "SET TRANSACTION READ ONLY",
    "oracle": "SET TRANSACTION READ ONLY",
    "mysql": "START TRANSACTION READ ONLY",
    "mariadb": "START TRANSACTION READ ONLY",
    "sqlite": "PRAGMA query_only = ON",
}
_SQLGLOT_NAMES = {"postgresql": "postgres", "mssql": "tsql", "mariadb": "mysql"}
_WRITING = {"INSERT", "UPDATE", "DELETE", "MERGE", "INTO", "CREATE", "DROP", "ALTER", "SEMICOLON"}


class Fetched(NamedTuple):
    table: NamedFrame
    last: Any
    """The greatest value of the column that grows."""
    ties: int
    """How many rows have that value."""


def without_secrets(address: str) -> str:
    """The URL as it may be stored and shown."""
    url = _url(address)
    public = {name: value for name, value in url.query.items() if not _SECRET_PARAMETER.search(name)}
    return url.create(
        url.drivername, url.username, None, url.host, url.port, url.database, public
    ).render_as_string()


def fetch(address: str, password: str | None, sql: str, after: str | None, last: Any) -> Fetched:
    """The rows in which the column `after` is at least `last`, or all of them."""
    url, name = _url(address), without_secrets(address)
    import sqlalchemy

    if password and not url.password and url.username:
        url = url.set(password=password)
    if url.drivername in ("postgres", "postgresql"):
        url = url.set(drivername="postgresql+psycopg" if find_spec("psycopg") else "postgresql")
    if url.get_backend_name() == "sqlite" and not Path(url.database or "").is_file():
        raise FraudLabError(f"{name} names no file. Check the path.")
    sql = _only_reading(sql, url.get_backend_name())
    try:
        engine = sqlalchemy.create_engine(url, poolclass=sqlalchemy.NullPool, hide_parameters=True)
        # Closing the connection rolls its transaction back.
        with engine.connect() as connection:
            if statement := _READ_ONLY.get(engine.dialect.name):
                connection.exec_driver_sql(statement)
            return _rows(connection, name, sql, after, last)
    except FraudLabError:
        raise
    except (ImportError, sqlalchemy.exc.NoSuchModuleError) as error:
        package = getattr(error, "name", None) or f"for {url.get_backend_name()}"
        raise FraudLabError(
            f"The driver {package} is not installed. Install it with pip, beside Fraud Lab."
        ) from None
    except Exception as error:
        # Drivers raise errors of their own, whose words and tracebacks may quote the password.
        words = " ".join(str(getattr(error, "orig", None) or error).split())
        secrets = [url.password, *(v for key, v in url.query.items() if _SECRET_PARAMETER.search(key))]
        for secret in map(str, filter(None, secrets)):
            words = (
                words.replace(secret, "***").replace(quote(secret), "***").replace(quote_plus(secret), "***")
            )
        raise FraudLabError(
            f"{name} could not be read: {scrub(words[:400]).rstrip('.')}. Nothing was imported."
        ) from None


def _url(address: str) -> URL:
    try:
        import sqlalchemy
    except ImportError:
        raise FraudLabError(
            'Reading a database needs SQLAlchemy. Install it with: pip install "fraudlab[sql]"'
        ) from None
    try:
        url = sqlalchemy.make_url(address.strip())
        # The rest of a password with a bare @ in it would pass for the host, and be shown.
        if "@" not in f"{url.host}{url.database if url.host else ''}":
            return url
    except (sqlalchemy.exc.ArgumentError, ValueError):
        pass
    raise FraudLabError(
        "That is no database URL. Write it as postgresql://USER@HOST/DATABASE, with %40 for any @ in a password."
    )


def _only_reading(sql: str, backend: str) -> str:
    """The query without a closing semicolon. It is checked here, since not every database can refuse writes."""
    import sqlglot

    dialect = _SQLGLOT_NAMES.get(backend, backend)
    try:
        tokens = sqlglot.tokenize(sql, dialect if sqlglot.Dialect.get(dialect) else None)
    except sqlglot.errors.TokenError:
        raise FraudLabError("The query cannot be read. Check that its quotes are closed.") from None
    while tokens and tokens[-1].token_type.name == "SEMICOLON":
        sql = sql[: tokens.pop().start]
    kinds = [token.token_type.name for token in tokens]
    if not kinds or kinds[0] not in ("SELECT", "WITH", "L_PAREN") or _WRITING.intersection(kinds):
        raise FraudLabError("The query must be one SELECT that only reads. Nothing was sent to the database.")
    return sql


def _rows(connection: Connection, name: str, sql: str, after: str | None, last: Any) -> Fetched:
    import sqlalchemy

    # SQLAlchemy would take a word after a colon for a parameter.
    statement: Any = sqlalchemy.text(sql.replace(":", r"\:") + "\n")
    if after and last is not None:
        inner = statement.columns(sqlalchemy.column(after)).subquery("pulled")
        statement = sqlalchemy.select(sqlalchemy.text("*")).select_from(inner).where(inner.c[after] >= last)
    result = connection.execution_options(stream_results=True).execute(statement)
    keys = list(result.keys())
    if after and after not in keys:
        raise FraudLabError(f'The query gives no column "{after}". Its columns are: {", ".join(keys[:40])}.')
    parts, count, top, ties = [], 0, None, 0
    for batch in result.partitions(_ROWS_AT_ONCE):
        limits.check(count := count + len(batch), limits.ROWS, "rows")
        columns = list(zip(*batch, strict=True))
        parts.append(frame_of_values(dict(zip(column_names(keys), columns, strict=True))))
        if after:
            if None in (values := columns[keys.index(after)]):
                raise FraudLabError(
                    f'"{after}" is empty in some rows, so new rows cannot be told by it. Choose another (--after).'
                )
            highest = max(values) if top is None else max(top, *values)
            top, ties = highest, values.count(highest) + (ties if highest == top else 0)
    return Fetched(
        NamedFrame(name, pl.concat(parts, how="diagonal_relaxed") if parts else pl.DataFrame()), top, ties
    )
