"""Processes for the window's jobs that start with the libraries already loaded.

The window spawns each one afresh, and loading takes it seconds. These are forked from a server that has loaded
them once. Work and results are pickled as before, and the process shares no state with the test.
"""

import multiprocessing
import os
from multiprocessing.context import ForkServerContext, ForkServerProcess

PRELOADED = ["tests.gui.preloaded", "tests.team.test_outages"]
"""A process has one server, so whichever test starts it loads what all of them need."""


class Process(ForkServerProcess):
    """It has the environment of the test that starts it, as a spawned one would, and not the server's."""

    def start(self):
        self._environment = dict(os.environ)
        super().start()

    def run(self):
        os.environ.clear()
        os.environ.update(self._environment)
        super().run()


class Context(ForkServerContext):
    Process = Process


def get_context(_method):
    multiprocessing.set_forkserver_preload(PRELOADED)
    return Context()
