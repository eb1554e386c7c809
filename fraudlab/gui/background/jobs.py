"""Long work, such as importing and training, in a process of its own.

So the window never stalls on it, and Cancel is a kill: the workspace is built to survive one.
"""

import multiprocessing
from collections.abc import Callable
from contextlib import suppress
from typing import Any, TypeVar

from PySide6.QtCore import QObject, QTimer, Signal

from fraudlab.domain.errors import FraudLabError
from fraudlab.system.cautions import caution
from fraudlab.workflows.child_process import serve

Result = TypeVar("Result")


class JobProcess:
    """It runs one job after another, until it is ended or nobody holds it any more."""

    def __init__(self, prepare: Callable[[], object] | None = None) -> None:
        context = multiprocessing.get_context("spawn")
        self.pipe, far_end = context.Pipe()
        self._process = context.Process(target=serve, args=(far_end, prepare))
        self._process.start()
        far_end.close()

    @property
    def alive(self) -> bool:
        return self._process.is_alive()

    def end(self) -> None:
        self._process.kill()
        # A large process takes a moment to go, and the next one to start clears it away.
        self._process.join(0.05)
        self.pipe.close()


class Jobs(QObject):
    progressed = Signal(str, float)
    ended = Signal()
    """The job is over, however it came to be."""

    def __init__(self, parent: QObject, keeps_process: bool = False) -> None:
        """If it `keeps_process`, that of a job which ends well waits for the next one, with all that it has loaded."""
        super().__init__(parent)
        self._process: JobProcess | None = None
        self._waiting: JobProcess | None = None
        self._keeps_process, self._gives_way = keeps_process, False
        self._poll = QTimer(self, interval=40)
        self._poll.timeout.connect(self._listen)

    @property
    def busy(self) -> bool:
        return self._process is not None

    def run(
        self,
        title: str,
        work: Callable[..., Result],
        done: Callable[[Result], object],
        refused: Callable[[FraudLabError], object] | None = None,
        gives_way: bool = False,
        process: JobProcess | None = None,
    ) -> None:
        """`work` is a module's function, or a `partial` of one, that takes `progress` by keyword.

        An error that `refused` does not take is raised on the GUI thread. A job that `gives_way` is cancelled by
        the next one, which any other job would refuse. `process` is one that other `Jobs` have handed over.
        """
        if self._gives_way:
            self._stop()
        if self.busy:
            if process:
                process.end()
            raise FraudLabError("Fraud Lab is still busy with the last step. Wait for it, or cancel it.")
        process = process or self.hand_over() or JobProcess()
        # A process that has gone is found out when it is listened to.
        with suppress(OSError):
            process.pipe.send(work)
        self._process = process
        self._done: Callable[[Any], object] = done
        self._title, self._refused, self._gives_way = title, refused, gives_way
        self._poll.start()
        self.progressed.emit(title, 0)

    def prepare(self, load: Callable[[], object]) -> None:
        """Starts the next job's process ahead of it, and has it call `load`, which is a module's function."""
        self._waiting = self._waiting or JobProcess(load)

    def hand_over(self) -> JobProcess | None:
        """The process that waits for the next job, if there is one."""
        process, self._waiting = self._waiting, None
        return process if process and process.alive else None

    def dismiss(self) -> None:
        """Ends the process that waits for the next job."""
        if process := self.hand_over():
            process.end()

    def cancel(self) -> None:
        """Stops the job, if there is one, and calls nothing back. No process is left."""
        self.dismiss()
        self._stop()

    def _stop(self, keep_process: bool = False) -> None:
        if process := self._process:
            self._poll.stop()
            self._process = None
            if keep_process:
                self._waiting = process
            else:
                process.end()
            self.ended.emit()

    def _listen(self) -> None:
        try:
            while self._process and self._process.pipe.poll():
                self._hear(*self._process.pipe.recv())
        except (EOFError, ConnectionError):
            self.cancel()
            raise FraudLabError("The work was stopped from outside, perhaps for lack of memory.") from None

    def _hear(self, kind: str, *content: Any) -> None:
        if kind == "caution":
            caution(*content)
            return
        if kind == "progress":
            step, done = content
            self.progressed.emit(step if step.startswith(self._title) else f"{self._title} · {step}", done)
            return
        if kind == "done":
            self._stop(self._keeps_process)
            self._done(content[0])
            return
        self.cancel()
        if self._refused and isinstance(content[0], FraudLabError):
            self._refused(content[0])
        else:
            raise content[0]
