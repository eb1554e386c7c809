"""Builds the desktop bundle for this system into dist/.

python packaging/launch.py bundle
"""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import PyInstaller.__main__
from PySide6.QtCore import QSize
from PySide6.QtGui import QImageReader

PACKAGING = Path(__file__).resolve().parent
ROOT = PACKAGING.parent
BUILD, DIST = ROOT / "build", ROOT / "dist"
ICON = ROOT / "resources" / "icon.svg"
ICON_SIDES = {"icon.ico": 256, "icon.icns": 1024, "icon.png": 256}


def main():
    BUILD.mkdir(exist_ok=True)
    for name, side in ICON_SIDES.items():
        draw_icon(BUILD / name, side)
    places = ["--workpath", os.fspath(BUILD), "--distpath", os.fspath(DIST)]
    PyInstaller.__main__.run(
        ["--noconfirm", "--log-level", "WARN", *places, str(PACKAGING / "fraudlab.spec")]
    )
    shutil.copy(BUILD / "NOTICES.txt", DIST / "fraudlab")
    if sys.platform == "linux":
        for source in (*(PACKAGING / "linux").iterdir(), BUILD / "icon.png"):
            shutil.copy(source, DIST / "fraudlab")
        strip_symbols(DIST / "fraudlab" / "_internal")
    print(f"Built {DIST / ('Fraud Lab.app' if sys.platform == 'darwin' else 'fraudlab')}.")


def draw_icon(path, side):
    reader = QImageReader(str(ICON))
    reader.setScaledSize(QSize(side, side))
    if not reader.read().save(str(path)):
        sys.exit(f"Qt could not draw {ICON} as {path}.")


def strip_symbols(folder):
    """Only where it saves most. PyInstaller's own option strips all, which can break NumPy's OpenBLAS."""
    for pattern in ("libpython*", "_polars_runtime*/*.so", "llvmlite/binding/*.so"):
        for library in folder.glob(pattern):
            subprocess.run(["strip", "--strip-unneeded", library], check=True)


if __name__ == "__main__":
    main()
