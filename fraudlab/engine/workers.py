"""Where batches of cards are worked on: in this process and its threads, in local processes, or on a Dask cluster."""

import logging
import multiprocessing
import os
import signal
import sys
import threading
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import (
    BrokenExecutor,
    CancelledError,
    Executor,
    Future,
    ProcessPoolExecutor,
    ThreadPoolExecutor,
    wait,
)
from contextlib import contextmanager
from dataclasses import dataclass
from functools import partial
from typing import Any, TypeVar

from fraudlab.domain.errors import FraudLabError

Result = TypeVar("Result")

MOST_THREADS = 8
CONNECT_SECONDS = 10
WORKER_SECONDS = 30
"""How long a cluster may be without workers before training gives up."""


@dataclass(frozen=True)
class Workers:
    executor: Executor | None = None
    count: int = 1
    watch: Callable[[], object] | None = None
    """Called each second while a result is awaited. It raises if none can come."""
    remote: bool = False
    """A detector that fails on another machine says nothing about the data, so that ends the training."""

    def map(self, function: Callable[[Any], Result], batches: Iterable[Any]) -> Iterator[Result]:
        """Results in order. Only a few batches exist at a time, so memory is set by the batch."""
        if self.executor is None:
            yield from map(function, batches)
            return
        pending: deque[Future[Result]] = deque()
        for batch in batches:
            pending.append(self.executor.submit(function, batch))
            if len(pending) > 2 * self.count:
                yield self._result(pending.popleft())
        while pending:
            yield self._result(pending.popleft())

    def _result(self, future: Future[Result]) -> Result:
        while self.watch and not (wait([future], timeout=1).done or future.cancelled()):
            self.watch()
        return future.result()


HERE = Workers()


def cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


@contextmanager
def threads() -> Iterator[Workers]:
    """For work that is nearly all in NumPy and compiled loops, which let other threads run."""
    count = min(cores(), MOST_THREADS)
    with ThreadPoolExecutor(count) as pool:
        yield Workers(pool, count)


@contextmanager
def local_workers(count: int) -> Iterator[Workers]:
    if count == 1:
        yield HERE
        return
    if sys.platform == "win32":
        # Windows cannot wait for more processes than this at once.
        count = min(count, 61)
    pool = ProcessPoolExecutor(count, multiprocessing.get_context("spawn"), _become_worker)
    try:
        yield Workers(pool, count)
    except BrokenExecutor as error:
        raise FraudLabError(
            "A training process was stopped, perhaps for lack of memory. Close other programs and try "
            "again (--jobs 1 needs least). The earlier profiles stay."
        ) from error
    finally:
        pool.shutdown(cancel_futures=True)


def _become_worker() -> None:
    os.environ.update(OMP_NUM_THREADS="1", OPENBLAS_NUM_THREADS="1", MKL_NUM_THREADS="1")
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    end_with_parent()


def end_with_parent() -> None:
    """Makes this child process exit when its parent does, even if the parent is killed."""

    def watch() -> None:
        if parent := multiprocessing.parent_process():
            parent.join()
            os._exit(1)

    threading.Thread(target=watch, daemon=True).start()


@contextmanager
def cluster_workers(address: str) -> Iterator[Workers]:
    import asyncio

    if getattr(sys, "frozen", False):
        raise FraudLabError(
            'The desktop bundle cannot train on a cluster. Install Fraud Lab with pip and the extra "cluster", '
            "or leave out --scheduler. The earlier profiles stay."
        )
    try:
        import distributed
    except ImportError as error:
        raise FraudLabError(
            'Training on a cluster needs the extra "cluster": run `pip install ".[cluster]"` in Fraud Lab\'s '
            "folder. The earlier profiles stay."
        ) from error
    if not os.environ.get("FRAUDLAB_DEBUG"):
        # Dask logs a traceback for each lost connection, which the refusals below put into words.
        for name in ("distributed", "distributed.client"):
            logging.getLogger(name).setLevel(logging.CRITICAL)

    async def knock() -> None:
        connection = await distributed.comm.core.connect(address, CONNECT_SECONDS)  # type: ignore[no-untyped-call]
        await connection.close()

    try:
        # A client that fails to connect leaves a thread behind, and can hang the program when it is collected.
        asyncio.run(knock())
        client: Any = distributed.Client(address, timeout=CONNECT_SECONDS, set_as_default=False)  # type: ignore[no-untyped-call]
    except (OSError, ValueError) as error:
        raise FraudLabError(
            f"No Dask scheduler answers at {address}. Check the address and that `dask scheduler` is running. "
            "The earlier profiles stay."
        ) from error
    with client:
        has_workers = partial(client.wait_for_workers, 1, timeout=WORKER_SECONDS)
        try:
            has_workers()
            yield Workers(client.get_executor(pure=False), sum(client.nthreads().values()), has_workers, True)
        except (OSError, RuntimeError, CancelledError, distributed.KilledWorker, ImportError) as error:
            cause = str(error).strip().partition("\n")[0] or type(error).__name__
            raise FraudLabError(
                f"The cluster at {address} could not do the training ({cause}). Check that its scheduler and "
                "workers are running, with this version of Fraud Lab. The earlier profiles stay."
            ) from error
