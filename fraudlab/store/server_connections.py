"""Connections to PostgreSQL: making them, using them again, and saying what their errors mean."""

import atexit
import ipaddress
import os
import threading
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager, suppress
from typing import Any

import psycopg
from psycopg import errors
from psycopg.conninfo import conninfo_to_dict

from fraudlab.domain.errors import PasswordError, ReadOnlyError, ServerAwayError, WorkspaceError
from fraudlab.store.dialect import bound, translate
from fraudlab.store.text_gate import each_gated, gated
from fraudlab.system.addresses import Address

Connection = psycopg.Connection[tuple[Any, ...]]
MOST_IDLE = 3

_KEEPALIVES = {"keepalives_idle": 10, "keepalives_interval": 3, "keepalives_count": 3}
"""Both ends probe, so a desktop notices a dead server, and a dead desktop soon gives up its turn to write."""
_DEFAULTS = {"connect_timeout": 5, "tcp_user_timeout": 20_000, "application_name": "Fraud Lab", **_KEEPALIVES}
_idle: list[tuple[object, Connection]] = []
_lock = threading.Lock()


class ServerDatabase:
    """The part of sqlite-utils' `Database`, and of its `conn`, that the store uses."""

    def __init__(self, address: Address, patience: float) -> None:
        self.conn, self._address, self._patience = self, address, patience
        self._key = str(address), address.password, patience, os.getpid()
        self.connection = self._used_before() or self._connect()

    def execute(self, statement: str, values: Iterable[Any] = ()) -> psycopg.Cursor[tuple[Any, ...]]:
        with self.explained():
            return self.connection.execute(translate(statement).encode(), bound(gated(statement, values)))

    def executemany(self, statement: str, rows: Iterable[Iterable[Any]]) -> psycopg.Cursor[tuple[Any, ...]]:
        with self.explained():
            cursor = self.connection.cursor()
            cursor.executemany(translate(statement).encode(), map(bound, each_gated(statement, rows)))
            return cursor

    def query(self, statement: str, values: Iterable[Any] = ()) -> Iterator[dict[str, Any]]:
        cursor = self.execute(statement, values)
        names = [column.name for column in cursor.description or ()]
        return (dict(zip(names, row, strict=True)) for row in cursor)

    def script(self, statements: str) -> None:
        """Runs PostgreSQL's own SQL as it is."""
        with self.explained():
            self.connection.execute(statements.encode(), prepare=False)

    def copy(self, table: str, columns: Sequence[str], rows: Iterable[Sequence[Any]]) -> None:
        statement = translate(f"COPY {table} ({', '.join(columns)}) FROM STDIN")
        with self.explained(), self.connection.cursor().copy(statement.encode()) as stream:
            for row in rows:
                stream.write_row(row)

    @property
    def in_transaction(self) -> bool:
        status = self.connection.info.transaction_status
        return status not in (status.IDLE, status.UNKNOWN)

    def reconnect(self) -> None:
        self.connection.close()
        self.connection = self._connect()

    def close(self) -> None:
        """The window opens the workspace for each step, and logging in again would cost more than most steps."""
        if self.connection.closed or self.in_transaction:
            self.connection.close()
            return
        with _lock:
            if all(each is not self.connection for _, each in _idle):
                _idle.append((self._key, self.connection))
            while len(_idle) > MOST_IDLE:
                _idle.pop(0)[1].close()

    @contextmanager
    def explained(self) -> Iterator[None]:
        try:
            yield
        except psycopg.Error as error:
            if refusal := _refusal(self._address, error, self.connection.closed):
                raise refusal from error
            raise

    def _used_before(self) -> Connection | None:
        with _lock:
            place = next((at for at, (key, _) in enumerate(_idle) if key == self._key), None)
            connection = None if place is None else _idle.pop(place)[1]
        if connection:
            with suppress(psycopg.Error):
                connection.execute("")
                return connection
            connection.close()
        return None

    def _connect(self) -> Connection:
        address = self._address
        try:
            options: dict[str, Any] = _DEFAULTS | conninfo_to_dict(str(address), password=address.password)
            options |= {"autocommit": True, "cursor_factory": psycopg.RawCursor, "client_encoding": "UTF8"}
            connection = psycopg.connect(**options)
            settings = {f"tcp_{name}": value for name, value in _KEEPALIVES.items()} | {
                "search_path": "public",
                "lock_timeout": max(round(self._patience * 1000), 1),
                "jit": "off",
            }
            connection.execute(
                "; ".join(f"SET {name} = {value}" for name, value in settings.items()).encode()
            )
        except psycopg.ProgrammingError as error:
            raise WorkspaceError(f"{address} is no valid address: {_cause(error)}.") from None
        except psycopg.Error as error:
            # The error is left out of the chain, since it holds the connection's parameters.
            raise _not_connected(address, error) from None
        return connection


def unencrypted_warning(name: str, host_address: str, encrypted: bool) -> list[str]:
    """`host_address` is the server's IP address, and empty for a socket on this computer."""
    if encrypted or not host_address or ipaddress.ip_address(host_address).is_loopback:
        return []
    return [
        f"The connection to {name} has no TLS, so others on the network can read the payments. "
        "Turn on ssl on the server, and end the address with ?sslmode=verify-full."
    ]


def _cause(error: psycopg.Error) -> str:
    first = (error.diag.message_primary or str(error)).strip().partition("\n")[0]
    return first.rpartition("failed: ")[2].removeprefix("FATAL:").strip(" .")


def _not_connected(address: Address, error: psycopg.Error) -> WorkspaceError:
    cause = _cause(error)
    if (error.pgconn and error.pgconn.needs_password) or "authentication failed" in cause:
        return PasswordError(
            f"{address} needs the right login and password. Type the password when asked, "
            "or keep it in libpq's password file."
        )
    if any(
        words in cause
        for words in ("does not exist", "pg_hba.conf", "permission denied", "SSL", "certificate")
    ):
        return WorkspaceError(f"{address} cannot be opened: {cause}.")
    return ServerAwayError(
        f"{address} cannot be reached: {cause}. Check the address, and that the server runs."
    )


def _refusal(address: Address, error: psycopg.Error, lost: bool) -> WorkspaceError | None:
    """None for an error that is a fault of Fraud Lab's."""
    cause = _cause(error)
    if lost:
        return ServerAwayError(f"The connection to {address} was lost. Try again when the server is back.")
    match error:
        case errors.InsufficientPrivilege() if error.diag.message_hint == "fraudlab":
            return ReadOnlyError(f"{address} refused this. {cause}.")
        case errors.InsufficientPrivilege() | errors.ReadOnlySqlTransaction():
            return ReadOnlyError(
                f"Your role in {address} does not allow this ({cause}). An analyst works cases, "
                "and only a lead imports, trains, saves settings and erases."
            )
        case errors.LockNotAvailable():
            return ServerAwayError(f"{address} is busy with a colleague's long change. Try again after it.")
        case errors.UndefinedTable() | errors.UndefinedColumn():
            return WorkspaceError(f"{address} is damaged ({cause}). Go back to a copy.")
        case psycopg.OperationalError() | psycopg.DataError():
            return WorkspaceError(f"{address} could not do this: {cause}. Nothing was changed.")
    return None


@atexit.register
def _close_idle() -> None:
    for _, connection in _idle:
        connection.close()
