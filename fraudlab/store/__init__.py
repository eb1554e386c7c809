"""The SQLite workspace. This is the only package with SQL in it."""
