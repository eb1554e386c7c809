"""A folder with a workspace in it, to import into and look at."""

import sqlite3
from contextlib import closing
from functools import partial

from fraudlab.exports.tables import events_table
from fraudlab.importing.statements import read_statements
from fraudlab.store.cache import folder_of
from fraudlab.store.events import read_events
from fraudlab.store.transactions import file_ids, load_transactions
from fraudlab.store.workspace import Workspace
from fraudlab.system.addresses import Address
from fraudlab.workflows.importing.imports import ImportOptions, import_files
from fraudlab.workflows.importing.preview import preview_file


class Desk:
    def __init__(self, folder, workspace=None):
        self.folder = folder
        self.workspace = workspace or folder / "desk.fraudlab"

    def file(self, content, name="export.csv"):
        path = self.folder / name
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return path

    def add(self, content, name="export.csv", **options):
        """Imports the content, and returns what the user is told."""
        report = import_files(self.workspace, [self.file(content, name)], ImportOptions(**options))
        return "\n".join(report.summary())

    def read(self, content, options=None):
        """The one table of the content, read but not stored."""
        (statement,) = read_statements(
            self.file(content), options or ImportOptions(), lambda _: ImportOptions()
        )
        return statement

    def rows(self, columns="card, time, amount"):
        """As any SQLite tool would show them, in the order in which they were read."""
        if isinstance(self.workspace, Address):
            with Workspace.open(self.workspace) as workspace:
                return workspace.db.execute(f"SELECT {columns} FROM readable_transactions").fetchall()
        with closing(sqlite3.connect(self.workspace)) as connection:
            return connection.execute(f"SELECT {columns} FROM readable_transactions").fetchall()

    def column(self, name):
        return [value for (value,) in self.rows(name)]

    def transactions(self):
        with Workspace.open(self.workspace) as workspace:
            return load_transactions(workspace)

    def revision(self):
        with Workspace.open(self.workspace) as workspace:
            return workspace.revision

    def preview(self, content):
        return preview_file(self.file(content), ImportOptions(), self.workspace)[0]

    def bytes(self):
        """All that is on disk of the workspace: its own files, and what is cached of it."""
        with Workspace.open(self.workspace) as workspace:
            cache = folder_of(workspace)
        files = [*self.folder.glob(f"{self.workspace.name}*"), *cache.rglob("*.bin")]
        return b"".join(path.read_bytes() for path in files)

    def events(self):
        """Each as (payment's id, kind, date, amount, reason, outcome, whether it means fraud)."""
        with Workspace.open(self.workspace) as workspace:
            table = events_table(read_events(workspace), partial(file_ids, workspace))
        date = table["time"].dt.date().cast(str)
        return table.select("id", "kind", date, "amount", "reason", "outcome", "fraud").rows()
