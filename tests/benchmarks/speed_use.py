"""Switching cases and cards, dragging, seeking, sorting and replaying in an open window, with a stopwatch."""

import time
from functools import partial

import numpy as np
import psutil
import pyqtgraph as pg
from PySide6.QtCore import QEventLoop, Qt, QTimer
from PySide6.QtWidgets import QApplication

from fraudlab.gui.evaluation.thresholds import Thresholds
from fraudlab.gui.replay.feed import FIELDS, Feed
from fraudlab.gui.replay.transport import Transport
from fraudlab.gui.state.player import SPEEDS
from tests.benchmarks.speed_probe import Paints

TRIES = 200
CARD_AREA = 790, 505
REST_SECONDS = 0.02


def wait_until(condition):
    loop, timer = QEventLoop(), QTimer(interval=1, timerType=Qt.TimerType.PreciseTimer)
    timer.timeout.connect(lambda: condition() and loop.quit())
    timer.start()
    loop.exec()


def time_to_paint(widget, act, ready=lambda: True):
    """From the act to the end of the first paint that shows its result."""
    loop, painted = QEventLoop(), []

    def note():
        if ready():
            painted.append(time.perf_counter())
            loop.quit()

    watcher = Paints(widget, note)
    started = time.perf_counter()
    act()
    loop.exec()
    watcher.setParent(None)
    return painted[0] - started


def longest_stall(desk, acts):
    beats = [time.perf_counter()]
    for act in acts:
        act()
        wait_until(lambda: beats.append(time.perf_counter()) or not desk.busy)
    return float(np.diff(beats).max())


class BareRedraw:
    """One plot as large as a card's two plots and details, given new data and redrawn.

    It takes turns with what it is compared with, so that both meet the same state of the machine.
    """

    def __init__(self):
        self._plot, self._random = pg.PlotWidget(), np.random.default_rng(0)
        self._plot.resize(*CARD_AREA)
        self._curve = self._plot.plot(symbol="o", symbolSize=4)
        time_to_paint(self._plot.viewport(), self._plot.show)

    def time(self, points):
        redraw = partial(self._curve.setData, self._random.random(points))
        return time_to_paint(self._plot.viewport(), redraw)

    def close(self):
        self._plot.close()


def rest(desk):
    """Until nothing is left to work out or to paint."""
    until = time.perf_counter() + REST_SECONDS
    wait_until(lambda: not desk.busy and time.perf_counter() > until)
    QApplication.processEvents()


def switching_cases(window, bare):
    """In Review, to the end of the frame that completes the case: the one with its related payments."""
    desk, related, times = window.desk, window.turn_to("Related").parties, []
    for _ in range(TRIES):
        act = window.commands["Next case"].trigger
        ours = time_to_paint(related.viewport(), act, lambda: related.count or related.empty_text)
        rest(desk)
        times.append((ours, bare.time(len(desk.view.rows))))
        rest(desk)
    return _summary(times)


def switching(window, bare, random):
    """In Replay, to the end of the frame in which the plots and the details show the new card."""
    desk, week, times = window.desk, window.turn_to("Week").plot, []
    for card in random.permutation(np.setdiff1d(desk.rows.cards, desk.selection.card))[:TRIES].tolist():
        ours = time_to_paint(week.viewport(), partial(desk.selection.choose_card, card))
        rest(desk)
        times.append((ours, bare.time(len(desk.view.rows))))
        rest(desk)
    return _summary(times)


def dragging(window, bare, random):
    """Jumps of each threshold, to the end of the frame that has the exact counts, plots and feed."""
    desk, feed, times = window.desk, window.findChild(Feed), []
    points = int(np.median(np.diff(desk.rows.bounds)))
    for detector in window.findChild(Thresholds).detectors:
        for control in (
            each.number for each in detector.controls if each.isVisible() and not each.number.setting.needs
        ):
            for place in random.permutation(np.arange(150, 900, 50)).tolist():
                move, before = partial(control.slider.setValue, place), desk.decisions
                if control.setting.value_at(place / 1000) != desk.tuning.settings[control.setting.key]:
                    ours = time_to_paint(
                        feed.table.viewport(), move, lambda b=before: desk.decisions is not b
                    )
                    rest(desk)
                    times.append((ours, bare.time(points)))
                    rest(desk)
            desk.tuning.reset()
            rest(desk)
    return _summary(times)


def _summary(times):
    ours, bare = np.transpose(times)
    return {"median": np.median(ours), "slow": np.quantile(ours, 0.95), "bare": np.median(bare)}


def use(window, minutes):
    desk, random = window.desk, np.random.default_rng(0)
    rest(desk)
    bare = BareRedraw()
    found = {"case": switching_cases(window, bare)}
    feed = window.turn_to("Feed")
    rest(desk)
    found |= {"switch": switching(window, bare, random), "drag": dragging(window, bare, random)}
    points = int(np.median(np.diff(desk.rows.bounds)))
    found["warm"] = np.median([bare.time(points) for _ in range(TRIES)])
    bare.close()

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
