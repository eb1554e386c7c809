"""Detectors that other packages and the user's own files add."""
