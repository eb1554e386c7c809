"""The workspace, in a SQLite file or on PostgreSQL. This is the only package with SQL in it."""

import sys
import threading

# Wherever pandas is installed, sqlite-utils loads it to map one type, which would add a third of a second to every
# start. A program that calls the Python API may want that type, and is left alone. So is one with a second
# thread, which could meet pandas while it is hidden.
if not {"pandas", "fraudlab.api"} & sys.modules.keys() and threading.active_count() == 1:
    sys.modules["pandas"] = None  # type: ignore[assignment]
    try:
        import sqlite_utils  # noqa: F401
    finally:
        del sys.modules["pandas"]
