"""Opening a workspace, and the transactions that keep it whole."""

import getpass
import sqlite3
import time
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import AbstractContextManager, closing, contextmanager, nullcontext
from importlib.util import find_spec
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any, Self

from sqlite_utils import Database

from fraudlab.domain.errors import ReadOnlyError, WorkspaceError
from fraudlab.store import schema
from fraudlab.store.connecting import checkpoint_if_due, connect, log_of, make_safe, place_warnings
from fraudlab.store.rights import Role
from fraudlab.system.addresses import Address, locate
from fraudlab.system.atomic_files import is_workspace, replacing
from fraudlab.system.cautions import caution

if TYPE_CHECKING:
    from fraudlab.store.server import ServerWorkspace

PATIENCE = 60.0
"""Seconds that a write waits for another program's write to end."""


class Workspace:
    """One connection to a workspace file. Open one for each thread. `ServerWorkspace` is the same on PostgreSQL."""

    shared = False
    """Whether it is on a server."""

    identity: str
    """Made when the workspace was, and shared by its copies. Any thread may read it."""

    def __init__(self, path: Path, db: Database) -> None:
        self.path = path
        self.db = db
        self.user, self.role = current_user(), Role.LEAD
        self.commits = 0
        """How many writes a server has confirmed."""
        self.keep_waiting: Callable[[], bool] | None = None
        """Asked while a server that went away in a commit stays away. Without it, `PATIENCE` decides."""
        self._writing = False

    @classmethod
    def open(cls, path: PathLike[str] | str, create: bool = False) -> "Workspace":
        """A read-only file opens too, and refuses at the first write."""
        path = locate(path)
        if isinstance(path, Address):
            return _server(path).at(path, create, PATIENCE)
        if path.is_dir():
            raise WorkspaceError(f"{path} is a folder. Name a workspace file.")
        if not path.exists():
            if not create:
                raise WorkspaceError(f"{path} does not exist. Check the name, or import a file to create it.")
            if not path.parent.is_dir():
                raise WorkspaceError(f"The folder {path.parent} does not exist. Create it first.")
        workspace = cls._connected(path, create)
        caution(*place_warnings(path.resolve()))
        return workspace

    @classmethod
    def _connected(cls, path: Path, create: bool = False) -> Self:
        with _explained(path):
            connection = connect(path, PATIENCE)
            try:
                make_safe(connection)
                workspace = cls(path, Database(connection, execute_plugins=False))
                workspace._bring_up_to_date(create)
                workspace.identity = str(workspace.value("SELECT identity FROM workspace"))
            except BaseException:
                connection.close()
                raise
        return workspace

    @classmethod
    def discard_if_unused(cls, path: Path) -> None:
        """Deletes a workspace in which nothing was ever done, unless another program has it open."""
        if path.stat().st_size:
            with cls.open(path, create=True) as workspace:
                if workspace.value("SELECT count(*) FROM audit"):
                    return
        if not log_of(path).exists():
            path.unlink()

    def close(self) -> None:
        self.db.conn.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, kind: object, error: BaseException | None, traceback: object) -> None:
        self.close()
        if refusal := _refusal(self.path, error):
            raise refusal from error

    @contextmanager
    def write(self) -> Iterator[None]:
        """All of the block's changes reach the disk, or none. A nested block can fail by itself."""
        if self._writing:
            with _explained(self.path), self.db.atomic():
                yield
            return
        if self.db.conn.in_transaction:
            raise RuntimeError("A write cannot begin inside a read: the snapshot may be out of date.")
        with _explained(self.path):
            self.db.execute("BEGIN IMMEDIATE")
            self._writing = True
            try:
                yield
                self.db.conn.commit()
            finally:
                self._writing = False
                self.db.conn.rollback()
            checkpoint_if_due(self.path)

    def writing(self) -> AbstractContextManager[None]:
        """As `write`, but within another write it is simply a part of that one, which is far quicker."""
        return nullcontext() if self._writing else self.write()

    @contextmanager
    def read(self) -> Iterator[None]:
        """The block sees one state of the workspace, whatever others write meanwhile."""
        with _explained(self.path):
            if self.db.conn.in_transaction:
                yield
                return
            self.db.execute("BEGIN")
            try:
                # SQLite takes the snapshot at the first read, not at BEGIN.
                self.db.execute("PRAGMA schema_version").fetchall()
                yield
            finally:
                self.db.conn.rollback()

    @property
    def revision(self) -> str:
        """Changes whenever the stored transactions or their labels do."""
        return str(self.value("SELECT revision FROM workspace"))

    def value(self, query: str, *parameters: object) -> Any:
        """The first column of the query's first row, or None."""
        with _explained(self.path):
            rows = self.db.execute(query, parameters).fetchall()
        return rows[0][0] if rows else None

    def insert(self, statement: str, values: Sequence[Any]) -> int:
        """Runs an INSERT of one record, and returns its number."""
        return int(self.db.execute(statement, values).lastrowid or 0)

    def append(self, table: str, columns: Sequence[str], rows: Iterable[Sequence[Any]]) -> None:
        """Adds many rows of plain numbers and texts."""
        marks = ", ".join("?" * len(columns))
        self.db.conn.executemany(f"INSERT INTO {table} ({', '.join(columns)}) VALUES ({marks})", rows)

    def tables(self) -> dict[str, dict[str, str]]:
        """Each table's columns, with their types."""
        return schema.tables()

    def require(self, role: Role, act: str) -> None:
        """The server would refuse too. This says so before any long work, and in better words."""
        if self.role < role:
            who = "a lead" if role is Role.LEAD else "an analyst or a lead"
            raise ReadOnlyError(f"Only {who} may {act}, and {self.user} has the role of {self.role.word}.")

    def compact(self) -> bool:
        """Writes the tables anew, without what was deleted. False if that could not be done."""
        with _explained(self.path):
            self.db.execute("VACUUM")
            # Until the log is copied in and emptied, both files still hold the old pages.
            return not self.value("PRAGMA wal_checkpoint(TRUNCATE)")

    def verify(self) -> None:
        """Reads every page and every record. The cache can hide damage, which must not be copied."""
        if self.value("PRAGMA quick_check(1)") != "ok":
            raise self.damaged()

    def _verify_pages(self) -> None:
        """As `verify`, but of the transactions only the pages are checked, which takes a fraction of the time.

        That notices a page that is lost or overwritten. It misses a spoilt record within a sound page, and a sound
        page that stands in another's place.
        """
        with self.read():
            self.db.execute("PRAGMA cell_size_check = ON")
            self.value("SELECT count(*) FROM transactions")
            # Checking the schema's own table checks the list of free pages too.
            for table in {"sqlite_master", *self.db.table_names()} - {"transactions"}:
                if self.value("SELECT quick_check FROM pragma_quick_check(?)", table) != "ok":
                    raise self.damaged()

    @contextmanager
    def verifying(self) -> Iterator[None]:
        """Checks the pages on another thread while the block runs. Damage outranks any error of the block."""
        if self.value("PRAGMA journal_mode") != "wal":
            # Without the log, a second reader and this connection's write would wait for each other.
            self._verify_pages()
            yield
            return

        def verify_apart() -> None:
            with self._connected(self.path) as other:
                other._verify_pages()

        with ThreadPoolExecutor(1) as pool:
            verdict = pool.submit(verify_apart)
            try:
                yield
            finally:
                verdict.result()

    def damaged(self) -> WorkspaceError:
        return _damaged(self.path)

    def save_copy(self, path: Path | str) -> None:
        """A complete copy in one file or in an empty database, safe to take while others write."""
        path = locate(path)
        if self.shared:
            # Others may not see a first review, and their copy would lack it.
            self.require(Role.LEAD, "copy the workspace")
        if isinstance(path, Address):
            self.verify()
            with _server(path)(path, PATIENCE) as target, self.read():
                target.fill_from(self.db)
            return
        if path.exists() and not self.shared and path.samefile(self.path):
            raise WorkspaceError(f"{path} is the workspace itself. Choose another name for the copy.")
        if path.exists() and not is_workspace(path):
            raise WorkspaceError(f"{path} exists and is not a workspace. Choose another name for the copy.")
        if log_of(path).exists():
            raise WorkspaceError(f"{path} is in use. Close it, or choose another name for the copy.")
        self.verify()
        with replacing(path, like=None if self.shared else self.path) as draft, _explained(path):
            if self.shared:
                draft.chmod(0o600)
            with closing(sqlite3.connect(draft)) as copy, self.read():
                self._fill_file(copy)

    def _fill_file(self, copy: sqlite3.Connection) -> None:
        self.db.conn.backup(copy)

    def _bring_up_to_date(self, create: bool) -> None:
        version = self._format_version(create)
        if version == schema.FORMAT_VERSION:
            return
        # These work on a workspace, and so import this module.
        from fraudlab.store.cache import forget
        from fraudlab.store.earlier_texts import mask_stored_texts

        backup = self.path.with_name(f"{self.path.name}.format-{version}.backup")
        if version:
            self.save_copy(backup)
        else:
            self._start_write_ahead_log()
        with self.write():
            schema.bring_up_to_date(self.db)
            masked = mask_stored_texts(self) if version else 0
        if masked:
            self.identity = str(self.value("SELECT identity FROM workspace"))
            forget(self)
            self.compact()
            caution(
                f"An earlier version stored card numbers, security codes or addresses in {masked:,} of this "
                f"workspace's texts. They are now masked. Its backup, {backup.name}, still holds them."
            )

    def _format_version(self, create: bool) -> int:
        with self.read():
            owner, version = self.value("PRAGMA application_id"), self.value("PRAGMA user_version")
            blank = not owner and not version and not self.value("SELECT count(*) FROM sqlite_master")
        # SQLite takes a file of one byte for an empty one.
        blank = blank and self.path.stat().st_size != 1
        if blank and not create:
            raise WorkspaceError(f"{self.path} is empty. Import a file to make it a workspace.")
        if not blank and owner != schema.APPLICATION_ID:
            raise _foreign(self.path)
        if version > schema.FORMAT_VERSION:
            raise WorkspaceError(
                f"{self.path} was saved by a newer Fraud Lab (format {version}; this one reads up to "
                f"{schema.FORMAT_VERSION}). Update Fraud Lab to open it."
            )
        return version

    def _start_write_ahead_log(self) -> None:
        """Lets readers go on during a long write. SQLite does not wait for this lock by itself."""
        deadline = time.monotonic() + PATIENCE
        while True:
            try:
                self.db.execute("PRAGMA journal_mode = WAL").fetchall()
                return
            except sqlite3.OperationalError as error:
                if error.sqlite_errorcode != sqlite3.SQLITE_BUSY or time.monotonic() > deadline:
                    raise
                time.sleep(0.02)


def current_user() -> str:
    """This computer's user. What is stored is signed by `Workspace.user`, which on a server is the login."""
    try:
        return getpass.getuser()
    except (OSError, KeyError, ImportError):
        return "unknown"


def _server(address: Address) -> type["ServerWorkspace"]:
    if not find_spec("psycopg"):
        raise WorkspaceError(
            f'{address} is on PostgreSQL, which needs an extra: pip install "fraudlab[team]".'
        )
    from fraudlab.store.server import ServerWorkspace

    return ServerWorkspace


@contextmanager
def _explained(path: Path) -> Iterator[None]:
    try:
        yield
    except sqlite3.Error as error:
        if refusal := _refusal(path, error):
            raise refusal from error
        raise


def _refusal(path: Path, error: BaseException | None) -> WorkspaceError | None:
    """None for an error that is no fault of the file or the disk."""
    match getattr(error, "sqlite_errorcode", 0) & 0xFF:
        case sqlite3.SQLITE_BUSY | sqlite3.SQLITE_LOCKED:
            cause = "is busy: another program is writing to it. Try again when that has finished."
        case sqlite3.SQLITE_FULL:
            cause = "cannot grow: the disk is full. Free some space and try again. Nothing was changed."
        case sqlite3.SQLITE_IOERR:
            cause = "could not be read or written. Check that the disk is connected and has free space."
        case sqlite3.SQLITE_READONLY | sqlite3.SQLITE_PERM:
            cause = "is read-only. Allow writing to it and its folder, or save a copy elsewhere and use that."
            return ReadOnlyError(f"{path} {cause}")
        case sqlite3.SQLITE_CANTOPEN:
            cause = "cannot be opened. Check that you may read and write it and its folder."
        case sqlite3.SQLITE_NOTADB:
            return _foreign(path)
        case sqlite3.SQLITE_CORRUPT:
            return _damaged(path)
        case sqlite3.SQLITE_ERROR if str(error).startswith(("no such table", "no such column")):
            return _damaged(path, f" ({error})")
        case _:
            return None
    return WorkspaceError(f"{path} {cause}")


def _foreign(path: Path) -> WorkspaceError:
    return WorkspaceError(
        f"{path} is not a Fraud Lab workspace, or is damaged, and was left untouched. "
        "Name a workspace, or a new file to import into."
    )


def _damaged(path: Path, detail: str = "") -> WorkspaceError:
    return WorkspaceError(
        f"{path} is damaged{detail}. Go back to a copy, or import the files again into a new workspace."
    )
