"""Switching cards, dragging, seeking, sorting and replaying in an open window, with a stopwatch."""

import time
from functools import partial

import numpy as np
import psutil
import pyqtgraph as pg
from PySide6.QtCore import QEventLoop, Qt, QTimer
from PySide6.QtWidgets import QApplication

from fraudlab.gui.panels.feed import FIELDS, Feed
from fraudlab.gui.panels.thresholds import Thresholds
from fraudlab.gui.panels.transport import Transport
from fraudlab.gui.panels.year import YearPanel
from fraudlab.gui.state.player import SPEEDS
from tests.benchmarks.speed_probe import Paints

TRIES = 100


def wait_until(condition):
    loop, timer = QEventLoop(), QTimer(interval=1, timerType=Qt.TimerType.PreciseTimer)
    timer.timeout.connect(lambda: condition() and loop.quit())
    timer.start()
    loop.exec()


def time_to_paint(widget, act, ready=lambda: True):
    """From the act to the end of the first paint that shows its result."""
    painted = []
    watcher = Paints(widget, lambda: ready() and painted.append(time.perf_counter()))
    started = time.perf_counter()
    act()
    wait_until(lambda: painted)
    watcher.setParent(None)
    return painted[0] - started


def longest_stall(desk, acts):
    beats = [time.perf_counter()]
    for act in acts:
        act()
        wait_until(lambda: beats.append(time.perf_counter()) or not desk.busy)
    return float(np.diff(beats).max())


def bare_redraw(window, points):
    """One plot as large as the card's page, given new data and redrawn."""
    plot, random = pg.PlotWidget(), np.random.default_rng(0)
    plot.resize(window.turn_to("Card").size())
    curve = plot.plot(symbol="o", symbolSize=4)
    plot.show()
    times = [
        time_to_paint(plot.viewport(), partial(curve.setData, random.random(points))) for _ in range(TRIES)
    ]
    plot.close()
    return float(np.median(times))


def use(window, minutes):
    desk, random = window.desk, np.random.default_rng(0)
    year, feed = window.findChild(YearPanel).plot, window.findChild(Feed)
    idle = partial(wait_until, lambda: not desk.busy)
    idle()

    switches, points = [], []
    for card in random.permutation(np.setdiff1d(desk.rows.cards, desk.selection.card))[:TRIES].tolist():
        switches.append(time_to_paint(year.viewport(), partial(desk.selection.choose_card, card)))
        points.append(len(desk.view.rows))
        idle()
    found = {"switch": np.quantile(switches, 0.95), "bare": bare_redraw(window, int(np.median(points)))}

    drags = []
    for detector in window.findChild(Thresholds).detectors:
        for control in (each.number for each in detector.controls if not each.number.setting.needs):
            for place in random.permutation(np.arange(150, 900, 50)).tolist():
                move, before = partial(control.slider.setValue, place), desk.decisions
                if control.setting.value_at(place / 1000) != desk.tuning.settings[control.setting.key]:
                    drags.append(
                        time_to_paint(feed.table.viewport(), move, lambda b=before: desk.decisions is not b)
                    )
                    idle()
            desk.tuning.reset()
            idle()
    found["drag"], found["usual drag"] = np.quantile(drags, [0.95, 0.5])

    scrubber = window.findChild(Transport).scrubber
    places = random.integers(scrubber.maximum(), size=20).tolist()
    found["seek"] = longest_stall(
        desk, [*(partial(scrubber.setValue, at) for at in places), desk.player.leave]
    )
    header = feed.table.horizontalHeader()
    sorts = [partial(header.sectionClicked.emit, place) for place in (*range(1, len(FIELDS)), 0, 0)]
    found["sort"] = longest_stall(desk, sorts)
    searches = [partial(feed.search.setText, text) for text in ("1", "12", "a", "")]
    found["filter"] = longest_stall(desk, [*searches, feed.alerts_only.toggle, feed.alerts_only.toggle])
    return found | replay(window, feed, 60 * minutes)


def replay(window, feed, duration):
    player, frames, memory = window.desk.player, [], []
    Paints(feed.table.viewport(), lambda: frames.append(player.cursor.arrived))
    window.desk.selection.follow(True)
    player.set_speed(max(SPEEDS))
    started = time.perf_counter()

    def played(share):
        if not player.playing:
            player.play()
        return time.perf_counter() - started >= share * duration

    for share in (0.1, 1):
        while not played(share):
            loop = QEventLoop()
            QTimer.singleShot(50, loop.quit)
            loop.exec()
        usage = psutil.Process().memory_info()
        # Pages of the mapped cache are the system's to drop, and grow as the replay first touches them.
        memory.append((usage.rss - getattr(usage, "shared", 0)) / 2**20)
    QApplication.processEvents()
    steps = np.diff(frames)
    return {
        "payments": steps[steps > 0].sum() / duration,
        "frames": (steps > 0).sum() / duration,
        "early memory": memory[0],
        "late memory": memory[1],
    }
