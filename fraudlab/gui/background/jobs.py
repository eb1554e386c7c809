"""Long work, such as importing and training, in a process of its own.

So the window never stalls on it, and Cancel is a kill: the workspace is built to survive one.
"""

import multiprocessing
from collections.abc import Callable
from typing import Any, TypeVar

from PySide6.QtCore import QObject, QTimer, Signal

from fraudlab.domain.errors import FraudLabError
from fraudlab.system.cautions import caution
from fraudlab.workflows.child_process import serve

Result = TypeVar("Result")


class Jobs(QObject):
    progressed = Signal(str, float)
    ended = Signal()
    """The job is over, however it came to be."""

    def __init__(self, parent: QObject) -> None:
        super().__init__(parent)
        self._process: multiprocessing.process.BaseProcess | None = None
        self._gives_way = False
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
    ) -> None:
        """`work` is a module's function, or a `partial` of one, that takes `progress` by keyword.

        An error that `refused` does not take is raised on the GUI thread. A job that `gives_way` is cancelled by
        the next one, which any other job would refuse.
        """
        if self._gives_way:
            self.cancel()
        if self.busy:
            raise FraudLabError("Fraud Lab is still busy with the last step. Wait for it, or cancel it.")
        context = multiprocessing.get_context("spawn")
        self._pipe, far_end = context.Pipe(duplex=False)
        process = context.Process(target=serve, args=(far_end, work))
        process.start()
        far_end.close()
        self._process = process
        self._done: Callable[[Any], object] = done
        self._title, self._refused, self._gives_way = title, refused, gives_way
        self._poll.start()
        self.progressed.emit(title, 0)

    def cancel(self) -> None:
        """Stops the job, if there is one, and calls nothing back."""
        if process := self._process:
            self._poll.stop()
            self._process = None
            process.kill()
            # A large process takes a moment to go, and the next one to start clears it away.
            process.join(0.05)
            self._pipe.close()
            self.ended.emit()

    def _listen(self) -> None:
        try:
            while self.busy and self._pipe.poll():
                self._hear(*self._pipe.recv())
        except (EOFError, BrokenPipeError):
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
        self.cancel()
        if kind == "done":
            self._done(content[0])
        elif self._refused and isinstance(content[0], FraudLabError):
            self._refused(content[0])
        else:
            raise content[0]
