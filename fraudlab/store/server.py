"""A workspace on PostgreSQL. The rest of the store runs on it unchanged."""

import secrets
import sqlite3
import time
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager, suppress
from typing import Any, Self, cast

from sqlite_utils import Database

from fraudlab.domain.errors import ReadOnlyError, ServerAwayError, WorkspaceError
from fraudlab.store import schema, server_schema
from fraudlab.store.rights import Role
from fraudlab.store.server_connections import ServerDatabase, unencrypted_warning
from fraudlab.store.workspace import Workspace
from fraudlab.system.addresses import Address
from fraudlab.system.cautions import caution

RETRY_SECONDS = 0.25


class ServerWorkspace(Workspace):
    shared = True

    def __init__(self, address: Address, patience: float) -> None:
        self.server, self._patience = ServerDatabase(address, patience), patience
        super().__init__(address, cast(Database, self.server))
        connection = self.server.connection
        encrypted = connection.pgconn.ssl_in_use
        caution(*unencrypted_warning(address.name, connection.info.hostaddr, encrypted))

    @classmethod
    def at(cls, address: Address, create: bool, patience: float) -> Self:
        workspace = cls(address, patience)
        try:
            if not workspace.value("SELECT to_regclass('fraudlab_format')"):
                if not create:
                    raise WorkspaceError(f"{address} holds no workspace. Copy one there (`fraudlab copy`).")
                with schema.blank_database() as blank:
                    workspace.fill_from(blank, unless_made=True)
            workspace._identify()
        except BaseException:
            workspace.close()
            raise
        return workspace

    def fill_from(self, source: Database, unless_made: bool = False) -> None:
        """Makes the workspace in an empty database, whole or not at all. The login becomes its owner."""
        server = self.server
        with self._transaction("BEGIN; SELECT pg_advisory_xact_lock(0)", "ROLLBACK"):
            if unless_made and self.value("SELECT count(*) FROM pg_class WHERE relname = 'fraudlab_format'"):
                server.script("COMMIT")
                return
            if self.value("SELECT count(*) FROM pg_class WHERE relnamespace = to_regnamespace('public')"):
                raise WorkspaceError(
                    f"{self.path} is not empty, and was left untouched. Name a new database."
                )
            if self.value("SHOW server_encoding") != "UTF8":
                raise WorkspaceError(f"{self.path} cannot hold every text. Create it with ENCODING 'UTF8'.")
            if not self.value("SELECT has_schema_privilege('public', 'CREATE')"):
                raise ReadOnlyError(
                    f"This login may not make tables in {self.path}. Use the database's owner."
                )
            server.script(";\n".join(server_schema.table_statements()))
            for table, columns in schema.tables().items():
                query = f"SELECT {', '.join(columns)} FROM {table} {server_schema.copying_order(table)}"
                server.copy(table, list(columns), source.execute(query))
            server.script(";\n".join(server_schema.guard_statements()))
            server.script("COMMIT")

    @contextmanager
    def write(self) -> Iterator[None]:
        if self._writing:
            with self._transaction("SAVEPOINT nested", "ROLLBACK TO nested; RELEASE nested"):
                yield
                self.server.script("RELEASE nested")
            return
        if self.server.in_transaction:
            raise RuntimeError("A write cannot begin inside a read: the snapshot may be out of date.")
        receipt = secrets.token_hex(16)
        with self._transaction("BEGIN ISOLATION LEVEL READ COMMITTED", "ROLLBACK"):
            self._require_format(self.value("SELECT begin_write(?)", receipt))
            self._writing = True
            try:
                yield
            finally:
                self._writing = False
            # After an error that the block swallowed, COMMIT would roll back and still report success.
            self.server.execute("SELECT 1")
            try:
                self.server.script("COMMIT")
            except ServerAwayError:
                if not self._was_committed(receipt):
                    raise
        self.commits += 1

    @contextmanager
    def read(self) -> Iterator[None]:
        if self.server.in_transaction:
            yield
            return
        with self._transaction("BEGIN ISOLATION LEVEL REPEATABLE READ READ ONLY; SELECT 1", "ROLLBACK"):
            yield
            self.server.script("COMMIT")

    def insert(self, statement: str, values: Sequence[Any]) -> int:
        return int(self.value(f"{statement} RETURNING number", *values))

    def append(self, table: str, columns: Sequence[str], rows: Iterable[Sequence[Any]]) -> None:
        self.server.copy(table, columns, rows)

    def verify(self) -> None:
        """The server looks after its own pages."""

    @contextmanager
    def verifying(self) -> Iterator[None]:
        yield

    def compact(self) -> bool:
        owns = self.value(
            "SELECT pg_has_role(relowner, 'USAGE') FROM pg_class WHERE oid = to_regclass('audit')"
        )
        if owns:
            self.server.script(f"VACUUM (FULL, ANALYZE) {', '.join(schema.tables())}")
        return bool(owns)

    def _fill_file(self, copy: sqlite3.Connection) -> None:
        schema.bring_up_to_date(Database(copy, execute_plugins=False))
        with copy:
            for table, columns in schema.tables().items():
                copy.execute(f"DELETE FROM {table}")
                names = ", ".join(columns)
                copy.executemany(
                    f"INSERT INTO {table} ({names}) VALUES ({', '.join('?' * len(columns))})",
                    self.server.execute(f"SELECT {names} FROM {table} {server_schema.copying_order(table)}"),
                )
        copy.execute("PRAGMA journal_mode = WAL").fetchall()

    @contextmanager
    def _transaction(self, begin: str, undo: str) -> Iterator[None]:
        try:
            self.server.script(begin)
            yield
        except BaseException:
            with suppress(ServerAwayError):
                self.server.script(undo)
            raise

    def _was_committed(self, receipt: str) -> bool:
        """Waits for the server, and then for a turn to write, by when the earlier turn has ended either way."""
        deadline = time.monotonic() + self._patience
        while self.keep_waiting() if self.keep_waiting else time.monotonic() < deadline:
            with suppress(ServerAwayError):
                self.server.reconnect()
                self.value("SELECT begin_write(?)", secrets.token_hex(16))
                return bool(self.value("SELECT count(*) FROM receipts WHERE token = ?", receipt))
            time.sleep(RETRY_SECONDS)
        raise WorkspaceError(
            f"The connection to {self.path} was lost while this change was being saved, so it may or may not "
            "be stored. Look when the server is back."
        )

    def _identify(self) -> None:
        self.user, role = self.server.execute("SELECT session_user, team_role()").fetchall()[0]
        if role is None:
            raise WorkspaceError(
                f"{self.user} is not in the team of {self.path}. Ask a lead (`fraudlab team add`)."
            )
        self.role = Role[role.upper()]
        self._require_format(self.value("SELECT version FROM fraudlab_format"))
        self.identity = self.value("SELECT identity FROM workspace")

    def _require_format(self, version: int) -> None:
        if version != schema.FORMAT_VERSION:
            raise WorkspaceError(
                f"{self.path} has format {version}, and this Fraud Lab has format {schema.FORMAT_VERSION}. "
                + (
                    "Update Fraud Lab to open it."
                    if version > schema.FORMAT_VERSION
                    else "Use the team's version."
                )
                + " Nothing was changed."
            )
