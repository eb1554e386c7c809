"""The far end of a job that the window runs in a process of its own."""

import traceback
from collections.abc import Callable
from multiprocessing.connection import Connection
from typing import Any

from fraudlab.domain.errors import FraudLabError
from fraudlab.engine.workers import end_with_parent
from fraudlab.system.cautions import listening


def serve(pipe: "Connection[Any, Any]", work: Callable[..., object]) -> None:
    """Sends ("progress", step, done) and ("caution", text) as they come, then ("done", result) or ("failed", error)."""
    end_with_parent()
    try:
        with listening(lambda sentence: pipe.send(("caution", sentence))):
            pipe.send(("done", work(progress=lambda step, done: pipe.send(("progress", step, done)))))
    except (FraudLabError, OSError) as error:
        pipe.send(("failed", FraudLabError(str(error))))
    except Exception:
        pipe.send(("failed", RuntimeError(traceback.format_exc())))
