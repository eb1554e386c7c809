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


@dataclass
class Run:
    """Memory is the peak in GiB, and private unless it says otherwise."""

    seconds: float
    memory: float
    """Of the process and its children together."""
    main_memory: float
    child_memory: float
    """Of the largest child."""
    with_mapped: float
    """All together, with the pages of libraries, the cache and scratch files, which the system can take back."""


def private_bytes(usage):
    """Anonymous memory. macOS does not tell mapped pages apart, so there they count too."""
    return usage.private if psutil.WINDOWS else usage.rss - getattr(usage, "shared", 0)


def run(*arguments, module="fraudlab"):
    started, peaks = time.perf_counter(), np.zeros(4)
    process = psutil.Popen(
        [sys.executable, "-m", module, *map(str, arguments)], stderr=subprocess.PIPE, text=True
    )
    while process.poll() is None:
        with suppress(psutil.Error):
            usages = [each.memory_info() for each in (process, *process.children(recursive=True))]
            main, *children = map(private_bytes, usages)
            resident = sum(usage.rss for usage in usages)
            peaks = np.maximum(peaks, [main + sum(children), main, max(children, default=0), resident])
        time.sleep(0.1)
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
