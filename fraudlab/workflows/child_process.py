"""The far end of a job that the window runs in a process of its own."""

import traceback
from collections.abc import Callable
from contextlib import suppress
from multiprocessing.connection import Connection
from typing import Any

from fraudlab.domain.errors import FraudLabError
from fraudlab.engine.workers import end_with_parent
from fraudlab.system.allocation import suit_large_arrays
from fraudlab.system.cautions import listening


def serve(pipe: "Connection[Any, Any]", prepare: Callable[[], object] | None) -> None:
    """Runs each job that comes through the pipe, until that is closed."""
    end_with_parent()
    suit_large_arrays()
    if prepare:
        # The job itself will meet the same fault, and report it.
        with suppress(Exception):
            prepare()
    with suppress(EOFError, ConnectionError):
        while True:
            _run(pipe, pipe.recv())


def _run(pipe: "Connection[Any, Any]", work: Callable[..., object]) -> None:
    """Sends ("progress", step, done) and ("caution", text) as they come, then ("done", result) or ("failed", error)."""
    try:
        with listening(lambda sentence: pipe.send(("caution", sentence))):
            pipe.send(("done", work(progress=lambda step, done: pipe.send(("progress", step, done)))))
    except (FraudLabError, OSError) as error:
        pipe.send(("failed", FraudLabError(str(error))))
    except Exception:
        pipe.send(("failed", RuntimeError(traceback.format_exc())))
