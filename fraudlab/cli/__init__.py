"""The command line: thin commands over the engine."""

import multiprocessing
import os
import sys
from pathlib import Path


def main() -> None:
    # A program that Windows starts without a terminal has no standard streams.
    for name in ("stdout", "stderr"):
        if getattr(sys, name) is None:
            setattr(sys, name, Path(os.devnull).open("w", encoding="utf-8"))  # noqa: SIM115
    multiprocessing.freeze_support()
    from fraudlab.cli.root import root

    root(prog_name="fraudlab")
