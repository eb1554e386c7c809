import threading

import pytest

from fraudlab.domain.errors import CancelledError
from fraudlab.engine import scheduler
from fraudlab.engine.registry import DETECTORS
from fraudlab.system.progress import silent

MANY = scheduler.FEW_ROWS + 1


@pytest.fixture(autouse=True)
def two_cores(monkeypatch):
    monkeypatch.setattr(scheduler, "cores", lambda: 2)


@pytest.mark.parametrize("rows", [1, MANY])
def test_each_has_one_turn_after_all_that_it_reads(rows):
    done, heard = [], []

    def turn(detector, report):
        assert set(detector.reads) <= set(done)
        report(detector.title, 1)
        done.append(detector.name)

    scheduler.run_detectors(
        DETECTORS, turn, rows, lambda _, share: heard.append((threading.get_ident(), share))
    )
    assert sorted(done) == sorted(each.name for each in DETECTORS)
    threads, shares = zip(*heard, strict=True)
    assert set(threads) == {threading.get_ident()}
    assert list(shares) == sorted(shares)
    assert shares[-1] == pytest.approx(1)


def test_turns_overlap():
    meeting = threading.Barrier(2, timeout=30)
    met = []
    scheduler.run_detectors(DETECTORS[:2], lambda *_: met.append(meeting.wait()), MANY, silent)
    assert sorted(met) == [0, 1]


def test_a_cancel_stops_the_turns_that_run_and_starts_no_more():
    begun = []

    def endless(detector, report):
        begun.append(detector)
        while True:
            report("Working", 0)

    def cancel(*_):
        raise CancelledError

    with pytest.raises(CancelledError):
        scheduler.run_detectors(DETECTORS, endless, MANY, cancel)
    assert len(begun) == 2


def test_an_error_in_a_turn_reaches_the_caller():
    def fail(*_):
        raise MemoryError

    with pytest.raises(MemoryError):
        scheduler.run_detectors(DETECTORS, fail, MANY, silent)
