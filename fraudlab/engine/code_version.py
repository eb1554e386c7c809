"""Telling one state of the scoring code from another, for the cache and for the workers of a cluster."""

import hashlib
from functools import cache
from pathlib import Path

from fraudlab.version import VERSION

PACKAGES = ("detectors", "domain", "engine", "risk")
"""A bundle carries the source of these too."""


@cache
def code_version() -> str:
    """The version and a digest of the source, such as "0.3.0+1a2b3c4d5e6f". It is the same on every system."""
    digest, root = hashlib.sha256(), Path(__file__).parents[1]
    sources = (source for package in PACKAGES for source in (root / package).rglob("*.py"))
    for source in sorted(sources, key=lambda each: each.parts):
        digest.update(source.read_bytes().replace(b"\r\n", b"\n"))
    return f"{VERSION}+{digest.hexdigest()[:12]}"
