"""A set in a workspace of its own, imported, trained and scored through the command line with default settings."""

import tempfile
from contextlib import contextmanager
from datetime import date, timedelta
from pathlib import Path

import polars as pl
import pytest

from tests.workspaces import fraudlab


class Run:
    def __init__(self, folder, table, roles):
        self.folder, self.table, self.workspace = folder, table, folder / "set.fraudlab"
        self._roles = [
            f"--role={name}={role}" for role in ("link", "trait", "number") for name in roles.get(role, ())
        ]

    def command(self, name, *arguments):
        return fraudlab(name, self.workspace, *arguments)

    def add(self, table):
        table.write_parquet(self.folder / "set.parquet")
        self.command("import", self.folder / "set.parquet", *self._roles)

    def train_and_score(self, until, last, *options):
        self.command("train", "--until", until, *options)
        return self.score(until, last)

    def score(self, until, last):
        """The table's rows after the day `until` through `last`, with `risk`, `probability` and `alerted`."""
        file, first = self.folder / "scores.csv", date.fromisoformat(str(until)) + timedelta(1)
        self.command("score", "--from", first, "--to", last, "-o", file)
        scores = pl.read_csv(
            file, infer_schema=False, columns=["id", "risk", "decision", "probability"]
        ).select(
            pl.col("id").cast(self.table["id"].dtype),
            pl.col("risk", "probability").cast(float).fill_null(0),
            alerted=pl.col("decision") != "allow",
        )
        return self.table.join(scores, on="id", maintain_order="left")


@contextmanager
def running(table, roles=None, imported=None):
    """With the whole table imported, or in its place the `imported` one."""
    with tempfile.TemporaryDirectory() as folder, pytest.MonkeyPatch.context() as patch:
        patch.setenv("FRAUDLAB_HOME", folder)
        run = Run(Path(folder), table, roles or {})
        run.add(table if imported is None else imported)
        yield run
