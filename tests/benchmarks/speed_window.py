"""The window against a bare pyqtgraph window. Each runs in a process of its own, on the display if there is one."""

import json
import os
import statistics
import subprocess
import sys
import tempfile
import time

import numpy as np

from tests.benchmarks.speed_data import seconds

STARTS = 7
BARE = """
import json, os, time, pyqtgraph as pg
app = pg.mkQApp()
class Plot(pg.PlotWidget):
    def paintEvent(self, event):
        super().paintEvent(event)
        print(json.dumps({"window": time.time()}), flush=True)
        os._exit(0)
plot = Plot()
plot.resize(1366, 740)
plot.plot([1, 3, 2])
plot.show()
app.exec()
"""


def _probe(*arguments, **variables):
    environment = os.environ | variables
    if sys.platform.startswith("linux") and not environment.get("DISPLAY"):
        environment.setdefault("QT_QPA_PLATFORM", "offscreen")
    started = time.time()
    result = subprocess.run(
        [sys.executable, *map(str, arguments)], env=environment, capture_output=True, text=True
    )
    if result.returncode or not result.stdout:
        raise SystemExit(result.stderr)
    return started, json.loads(result.stdout)


def starting(portfolio):
    assert len(portfolio.scored.rows)
    bare, window, queue = [], [], []
    for _ in range(STARTS):
        started, times = _probe("-c", BARE)
        bare.append(times["window"] - started)
        started, times = _probe("-m", "tests.benchmarks.speed_probe", portfolio.path)
        window.append(times["window"] - started)
        queue.append(times["queue"] - started)
    bare, window, queue = map(statistics.median, (bare, window, queue))
    against = f"a bare pyqtgraph window, {seconds(bare)}"
    yield "Start to window", seconds(window), against, f"{window / bare:.1f}× the time"
    yield "Reopen, to a usable queue", seconds(queue), against, f"{queue / bare:.1f}× the time"


def dropping(portfolio):
    """The import's and the training's dialog are accepted as they stand, as soon as they can be."""
    script, ours = [], []
    for _ in range(portfolio.turns):
        script.append(portfolio.run_script().seconds)
        _, times = _probe("-m", "tests.benchmarks.speed_probe", portfolio.csv)
        ours.append(np.diff([times[step] for step in ("dropped", "ImportDialog", "TrainingDialog", "queue")]))
    steps, script = sorted(ours, key=sum)[len(ours) // 2], statistics.median(script)
    yield (
        "From dropping the file on the window to a usable queue: preview, import, and the rest",
        f"{' + '.join(f'{step:.1f}' for step in steps)} = {seconds(sum(steps))}",
        f"the script, {seconds(script)}",
        f"{sum(steps) / script:.2f}× the time",
    )


def first_start(portfolio):
    with tempfile.TemporaryDirectory() as home:
        started, times = _probe("-m", "tests.benchmarks.speed_probe", FRAUDLAB_HOME=home)
    yield "First start, which makes the demo, to a usable queue", seconds(times["queue"] - started), "", ""


def working(portfolio):
    assert len(portfolio.scored.rows)
    _, found = _probe("-m", "tests.benchmarks.speed_probe", portfolio.path, portfolio.replay_minutes)
    median, slow = found["case"]["median"], found["case"]["slow"]
    what = "Switch case, with its related payments: median; 95th percentile"
    yield what, f"{seconds(median)}; {seconds(slow)}", "", ""
    for what, name in (("Switch card", "switch"), ("Drag a slider, to counts and marks", "drag")):
        median, slow, bare = (found[name][each] for each in ("median", "slow", "bare"))
        yield (
            f"{what}: median; 95th percentile",
            f"{seconds(median)}; {seconds(slow)}",
            f"a bare redraw of as many points, {seconds(bare)}",
            f"{median / bare:.1f}×; {slow / bare:.1f}× the time",
        )
    slow = "; ".join(f"{found[name]['slow'] / found['warm']:.1f}×" for name in ("switch", "drag"))
    yield "The two 95th percentiles", "", f"bare redraws back to back, {seconds(found['warm'])}", slow
    yield (
        f"Replay for {portfolio.replay_minutes:g} minutes",
        f"{found['payments']:,.0f} payments and {found['frames']:.0f} frames a second",
        f"memory {found['early memory']:.0f} MiB after a tenth of the time, {found['late memory']:.0f} at the end",
        "",
    )
    for name in ("seek", "sort", "filter"):
        yield f"Longest stall: {name}", seconds(found[name]), "", ""
