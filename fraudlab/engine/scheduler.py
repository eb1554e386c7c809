"""Giving each detector its turn, once those that it reads have had theirs."""

from collections.abc import Callable, Sequence
from concurrent.futures import FIRST_COMPLETED, Future, ThreadPoolExecutor, wait
from functools import partial

from fraudlab.detectors.contract import Detector
from fraudlab.domain.errors import CancelledError
from fraudlab.engine.workers import cores
from fraudlab.system.progress import Progress, portion

FEW_ROWS = 50_000
_AT_ONCE = 2
"""Each detector has threads of its own. A second one fills the cores while the first sorts, or writes the cache."""
_REPORT_SECONDS = 0.05

Turn = Callable[[Detector, Progress], object]


def run_detectors(detectors: Sequence[Detector], turn: Turn, rows: int, progress: Progress) -> None:
    """With many rows, turns overlap on other threads. Progress is always reported on this one."""
    if rows > FEW_ROWS and cores() > 1:
        _side_by_side(detectors, turn, progress)
        return
    for index, detector in enumerate(detectors):
        turn(detector, portion(progress, index / len(detectors), (index + 1) / len(detectors)))


def _side_by_side(detectors: Sequence[Detector], turn: Turn, progress: Progress) -> None:
    shares = {each.name: 0.0 for each in detectors}
    # The later detectors end the longest chains, so they go first.
    waiting, running = list(reversed(detectors)), dict[Future[object], Detector]()
    latest, stopped = "", False

    def note(detector: Detector, step: str, done: float) -> None:
        nonlocal latest
        if stopped:
            raise CancelledError
        latest, shares[detector.name] = step, max(done, shares[detector.name])

    with ThreadPoolExecutor(_AT_ONCE) as pool:
        try:
            while waiting or running:
                undone = {each.name for each in (*waiting, *running.values())}
                ready = [each for each in waiting if undone.isdisjoint(each.reads)]
                for detector in ready[: _AT_ONCE - len(running)]:
                    waiting.remove(detector)
                    running[pool.submit(turn, detector, partial(note, detector))] = detector
                for future in wait(running, _REPORT_SECONDS, FIRST_COMPLETED).done:
                    future.result()
                    shares[running.pop(future).name] = 1
                if latest:
                    progress(latest, sum(shares.values()) / len(shares))
        finally:
            stopped = True
