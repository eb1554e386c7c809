"""A folder with a workspace in it, to import into and look at."""

import sqlite3
from contextlib import closing

from fraudlab.store.transactions import load_transactions
from fraudlab.store.workspace import Workspace
from fraudlab.workflows.importing.imports import ImportOptions, import_files


class Desk:
    def __init__(self, folder):
        self.folder = folder
        self.workspace = folder / "desk.fraudlab"

    def file(self, content, name="export.csv"):
        path = self.folder / name
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return path

    def add(self, content, name="export.csv", **options):
        """Imports the content, and returns what the user is told."""
        report = import_files(self.workspace, [self.file(content, name)], ImportOptions(**options))
        return "\n".join(report.summary())

    def rows(self, columns="card, time, amount"):
        """As any SQLite tool would show them, in the order in which they were read."""
        with closing(sqlite3.connect(self.workspace)) as connection:
            return connection.execute(f"SELECT {columns} FROM readable_transactions").fetchall()

    def column(self, name):
        return [value for (value,) in self.rows(name)]

    def transactions(self):
        with Workspace.open(self.workspace) as workspace:
            return load_transactions(workspace)
