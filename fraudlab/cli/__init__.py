"""The command line: thin commands over the engine."""

import multiprocessing


def main() -> None:
    multiprocessing.freeze_support()
    from fraudlab.cli.root import root

    root(prog_name="fraudlab")
