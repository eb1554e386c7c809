"""The SQLite workspace. This is the only package with SQL in it."""

from fraudlab.system.libraries import loading

with loading():
    import sqlite_utils  # noqa: F401
