"""The command line: thin commands over the engine."""

import atexit
import gc
import multiprocessing
import os
import sys
import warnings
from pathlib import Path

from fraudlab.system.allocation import suit_large_arrays


def main() -> None:
    # A program that Windows starts without a terminal has no standard streams.
    for name in ("stdout", "stderr"):
        if getattr(sys, name) is None:
            setattr(sys, name, Path(os.devnull).open("w", encoding="utf-8"))  # noqa: SIM115
    _quieten_resource_tracker()
    suit_large_arrays()
    # A last collection would only delay the end of a command.
    atexit.register(gc.freeze)
    multiprocessing.freeze_support()
    from fraudlab.cli.root import root

    # On Windows click would expand ~, $ and brackets in every argument, notes included.
    root(prog_name="fraudlab", windows_expand_args=False)


def _quieten_resource_tracker() -> None:
    """Python's tracker process clears away the locks of a cancelled job, as it should, and would warn of it."""
    tracker = "multiprocessing.resource_tracker"
    if getattr(sys, "frozen", False):
        # In a bundle the tracker starts through `main`. Elsewhere it inherits only the interpreter's options.
        warnings.filterwarnings("ignore", category=UserWarning, module=tracker)
    else:
        sys.warnoptions.append(f"ignore::UserWarning:{tracker}")
