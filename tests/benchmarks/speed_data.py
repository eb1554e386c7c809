"""The data that the speed benchmarks run on, and how a command is timed."""

import subprocess
import sys
import time
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

import numpy as np
import polars as pl
import psutil

from fraudlab.simulation.plan import Plan
from fraudlab.simulation.writing import write_simulation
from fraudlab.workflows.scoring import score_workspace

SIMULATED = Plan(cards=5000, years=1, activity=0.22)
LEARNED = 0.7
"""The share of the file's days that is trained on. On the Handbook's, that is through 7 August 2018."""
_SIMULATED_NAMES = {
    "TRANSACTION_ID": "id",
    "TX_DATETIME": "time",
    "CUSTOMER_ID": "card",
    "TERMINAL_ID": "merchant",
    "TX_AMOUNT": "amount",
    "TX_FRAUD": "fraud",
}


@dataclass
class Run:
    """Memory is the peak in GiB, and private unless it says otherwise."""

    seconds: float
    memory: float
    """Of the process and its children together."""
    with_mapped: float
    """All together, with the pages of libraries, the cache and scratch files, which the system can take back."""


def private_bytes(usage):
    """Anonymous memory. macOS does not tell mapped pages apart, so there they count too."""
    return usage.private if psutil.WINDOWS else usage.rss - getattr(usage, "shared", 0)


def run(*arguments, module="fraudlab"):
    started, peaks = time.perf_counter(), np.zeros(2)
    process = psutil.Popen(
        [sys.executable, "-m", module, *map(str, arguments)], stderr=subprocess.PIPE, text=True
    )
    while process.poll() is None:
        with suppress(psutil.Error):
            usages = [each.memory_info() for each in (process, *process.children(recursive=True))]
            peaks = np.maximum(peaks, [sum(map(private_bytes, usages)), sum(usage.rss for usage in usages)])
        with suppress(psutil.TimeoutExpired):
            process.wait(0.1)
    if process.returncode:
        raise SystemExit(process.stderr.read())
    return Run(time.perf_counter() - started, *peaks / 2**30)


def whole_job(file, workspace, *training):
    """Import, train and score, from nothing."""
    workspace.unlink(missing_ok=True)
    return (
        run("import", workspace, file),
        run("train", workspace, *training),
        run("score", workspace, "-o", workspace.with_suffix(".scores.csv")),
    )


def seconds(value):
    if value >= 1:
        return f"{value:.3g} s"
    return f"{value * 1e3:.3g} ms" if value >= 1e-3 else f"{value * 1e6:.3g} µs"


def timed(work):
    started = time.perf_counter()
    work()
    return time.perf_counter() - started


def _repeated(file, times, columns):
    """Each row so many times over, with an id, a card and a merchant of its own each time."""
    rows = pl.scan_csv(file, infer_schema=False).with_columns(copy=list(range(times))).explode("copy")
    names = (columns[each] for each in ("TRANSACTION_ID", "CUSTOMER_ID", "TERMINAL_ID"))
    return rows.with_columns(
        pl.col(name) + pl.col("copy").cast(pl.String).str.zfill(len(str(times - 1))) for name in names
    ).drop("copy")


@dataclass
class Portfolio:
    folder: Path
    source: Path | None
    small: Path | None
    replay_minutes: float
    turns: int
    times: int = 1

    @cached_property
    def csv(self):
        path = self.folder / f"{self.times} times.csv"
        if self.times > 1 and not path.exists():
            _repeated(self._original(), self.times, self.columns).sink_csv(path)
        return path if self.times > 1 else self._original()

    def _original(self):
        if self.source and self.source.suffix != ".parquet":
            return self.source
        path = self.folder / "transactions.csv"
        if not path.exists() and self.source:
            pl.read_parquet(self.source).write_csv(path, datetime_format="%Y-%m-%d %H:%M:%S")
        elif not path.exists():
            write_simulation(path, SIMULATED)
        return path

    @cached_property
    def columns(self):
        """For each of the Handbook's columns that the script reads, its name in the file."""
        return {name: name if self.source else own for name, own in _SIMULATED_NAMES.items()}

    @cached_property
    def until(self):
        days = pl.read_csv(self.csv, columns=[self.columns["TX_DATETIME"]]).to_series().str.head(10).unique()
        return days.sort()[int(LEARNED * len(days))]

    def run_script(self):
        file = self.csv if self.source else self.folder / "renamed.csv"
        if not self.source and not file.exists():
            pl.read_csv(self.csv, infer_schema=False).select(**self.columns).write_csv(file)
        return run(file, self.until, self.folder / "script.csv", module="tests.benchmarks.speed_notebook")

    def whole_job(self):
        return whole_job(self.csv, self.path, "--until", self.until)

    @property
    def path(self):
        return self.folder / "portfolio.fraudlab"

    @cached_property
    def scored(self):
        if not self.path.exists():
            self.whole_job()
        return score_workspace(self.path)
