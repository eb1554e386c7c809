"""Processes for the window's jobs that start afresh, as they do for a user, but grow few trees."""

from multiprocessing.context import SpawnContext, SpawnProcess


class Process(SpawnProcess):
    def run(self):
        from tests.boosting import use_few_trees

        use_few_trees()
        super().run()


class Context(SpawnContext):
    Process = Process


def get_context(method):
    assert method == "spawn"
    return Context()
