"""The data that the speed benchmarks run on, and how a command is timed."""

import subprocess
import sys
import time
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

import polars as pl
import psutil

from fraudlab.engine.stored.scoring import score_workspace
from fraudlab.simulation.plan import Plan
from fraudlab.simulation.writing import write_simulation

SIMULATED = Plan(cards=5000, years=1, activity=0.22)


@dataclass
class Run:
    seconds: float
    memory: float
    """The peak in GiB of the process and its children together."""
    child_memory: float
    """The peak of the largest child."""


def run(*arguments, module="fraudlab"):
    started, memory, child_memory = time.perf_counter(), 0, 0
    process = psutil.Popen(
        [sys.executable, "-m", module, *map(str, arguments)], stderr=subprocess.PIPE, text=True
    )
    while process.poll() is None:
        with suppress(psutil.Error):
            children = [child.memory_info().rss for child in process.children(recursive=True)]
            memory = max(memory, process.memory_info().rss + sum(children))
            child_memory = max([child_memory, *children])
        time.sleep(0.1)
    if process.returncode:
        raise SystemExit(process.stderr.read())
    return Run(time.perf_counter() - started, memory / 2**30, child_memory / 2**30)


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


@dataclass
class Portfolio:
    folder: Path
    source: Path | None
    replay_minutes: float

    @cached_property
    def csv(self):
        if self.source and self.source.suffix != ".parquet":
            return self.source
        path = self.folder / "transactions.csv"
        if not path.exists() and self.source:
            pl.read_parquet(self.source).write_csv(path, datetime_format="%Y-%m-%d %H:%M:%S")
        elif not path.exists():
            write_simulation(path, SIMULATED)
        return path

    @property
    def path(self):
        return self.folder / "portfolio.fraudlab"

    @cached_property
    def scored(self):
        if not self.path.exists():
            whole_job(self.csv, self.path)
        return score_workspace(self.path)
