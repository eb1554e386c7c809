"""Handing a file to the program that the system opens it with."""

import os
import sys
from pathlib import Path

from PySide6.QtCore import QUrl
from PySide6.QtGui import QDesktopServices

_BUNDLE_VARIABLES = ("LD_LIBRARY_PATH", "QT_PLUGIN_PATH", "QML2_IMPORT_PATH")


def open_in_viewer(path: Path) -> None:
    """A bundle points these variables at its own libraries, on which another program may not start."""
    names = _BUNDLE_VARIABLES if getattr(sys, "frozen", False) else ()
    ours = {name: os.environ.pop(name) for name in names if name in os.environ}
    os.environ.update({name: earlier for name in ours if (earlier := os.environ.get(f"{name}_ORIG"))})
    try:
        QDesktopServices.openUrl(QUrl.fromLocalFile(path.resolve()))
    finally:
        os.environ.update(ours)
