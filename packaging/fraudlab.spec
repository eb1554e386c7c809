# PyInstaller's description of the desktop bundle. bundle.py draws the icons and then runs it.

import re
import shutil
import subprocess
import sys
from pathlib import Path

from PyInstaller.utils.hooks import collect_data_files, collect_submodules

from fraudlab.engine.code_version import PACKAGES
from fraudlab.system.notices import BUNDLED, notice, notices
from fraudlab.version import VERSION

ROOT = Path(SPECPATH).parent
ICON = {"win32": str(ROOT / "build" / "icon.ico"), "darwin": str(ROOT / "build" / "icon.icns")}.get(sys.platform)

# Commands, panels and dialogs are loaded by name, where PyInstaller cannot see them.
MODULES = {
    ".".join(source.relative_to(ROOT).with_suffix("").parts).removesuffix(".__init__"): source
    for source in (ROOT / "fraudlab").rglob("*.py")
}
# The cache of scores goes by the detectors' source. numba keeps compiled code where it is told to only for a
# module that was loaded from its source.
WITH_SOURCE = {f"fraudlab.{package}": "pyz+py" for package in PACKAGES} | {
    name: "py" for name, source in MODULES.items() if b"@compiled" in source.read_bytes()
}
# The libraries import these only if they are there. Dask is left out: its workers need an installed Fraud Lab.
UNUSED_MODULES = [
    *("dask", "distributed", "hypothesis", "jinja2", "mypy", "pip", "psutil", "pytest", "setuptools"),
    *("duckdb", "pandas", "psycopg", "psycopg_binary", "sqlalchemy", "tkinter", "tornado", "yaml"),
    *("PySide6.QtDBus", "PySide6.QtNetwork", "PySide6.QtTest", "pyqtgraph.examples", "pyqtgraph.opengl"),
    *("numba.np.ufunc.omppool", "numba.np.ufunc.tbbpool"),
]
# Qt's translations, its plugins for embedded screens and networking, and GTK, which only one theme needs.
UNUSED_FILES = re.compile(
    r"PySide6/(Qt/)?(translations|plugins/(egldeviceintegrations|generic|networkinformation|tls))/"
    r"|q(eglfs|gtk3|linuxfb|minimalegl|pdf|vkkhrdisplay|vnc|tvirtualkeyboardplugin)\.|opengl32sw"
    r"|^lib(atk|atspi|cairo|epoxy|gdk|gtk|pango|pixman)"
)


def without_unused_files(hook_result):
    return [entry for entry in hook_result if not UNUSED_FILES.search(Path(entry[0]).as_posix())]


analysis = Analysis(
    [str(ROOT / "fraudlab" / "__main__.py")],
    pathex=[str(ROOT)],
    datas=[
        (str(ROOT / "resources"), "fraudlab/resources"),
        (str(ROOT / "fraudlab" / "store" / "server_guards.sql"), "fraudlab/store"),
        *(each for library in ("currency_converter", "iso4217", "tzdata") for each in collect_data_files(library)),
    ],
    # sqlglot loads its dialects by name, and zoneinfo its zones.
    hiddenimports=[*MODULES, *collect_submodules("sqlglot"), *collect_submodules("tzdata")],
    excludes=UNUSED_MODULES,
    module_collection_mode=WITH_SOURCE,
)
modules = PYZ(analysis.pure)


def system_notices():
    """Those of the system's own libraries that the bundle copies, where Debian's package manager can name them."""
    if not shutil.which("dpkg"):
        return []
    names = [f"*/{Path(source).name}" for _, source, _ in without_unused_files(analysis.binaries) if "site-packages" not in source]
    owners = subprocess.run(["dpkg", "--search", *names], capture_output=True, encoding="utf-8").stdout
    files = {name: Path("/usr/share/doc", name, "copyright") for name in re.findall(r"^[\w.+-]+", owners, re.M)}
    return [notice(name, file) for name, file in sorted(files.items()) if file.is_file()]


NOTICES = ROOT / "build" / "NOTICES.txt"
NOTICES.write_text("\n\n".join([notices(), *system_notices()]), encoding="utf-8")
analysis.datas.append((f"fraudlab/resources/{BUNDLED}", str(NOTICES), "DATA"))


def program(name, console):
    return EXE(modules, analysis.scripts, exclude_binaries=True, name=name, console=console, icon=ICON, upx=False)


# Outside Linux a program either has a terminal or opens without one, so there is one of each.
programs = [program("fraudlab", console=True)]
if sys.platform != "linux":
    programs.insert(0, program("Fraud Lab", console=False))
folder = COLLECT(
    *programs,
    without_unused_files(analysis.binaries),
    without_unused_files(analysis.datas),
    name="fraudlab",
    upx=False,
)
if sys.platform == "darwin":
    BUNDLE(
        folder,
        name="Fraud Lab.app",
        icon=ICON,
        bundle_identifier="fraudlab",
        version=VERSION,
        # PyInstaller would take these from the program that has a terminal.
        info_plist={"CFBundleExecutable": "Fraud Lab", "LSBackgroundOnly": False, "NSHighResolutionCapable": True},
    )
