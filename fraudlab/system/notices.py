"""The notices that the libraries in Fraud Lab require, read from the libraries as they are installed."""

import re
import sysconfig
from collections.abc import Iterator
from importlib import metadata
from pathlib import Path

from fraudlab.system.paths import resource

BUNDLED = "third_party/NOTICES.txt"
"""A bundle has no installed libraries to ask, so its build writes their notices to this resource."""
QT = (
    "Fraud Lab uses Qt and Qt for Python (PySide6), copyright The Qt Company Ltd. and other contributors, under the "
    "GNU Lesser General Public License, version 3. They are unchanged, and are separate files that you may replace. "
    "Their source is at https://download.qt.io/official_releases/, and the notices of the code inside them are at "
    "https://doc.qt.io/qt-6/licenses-used-in-qt.html."
)
_NOTICE_FILE = re.compile(r"licen[sc]e|copying|notice", re.IGNORECASE)


def notices() -> str:
    if resource(BUNDLED).is_file():
        return resource(BUNDLED).read_text(encoding="utf-8")
    python = Path(sysconfig.get_path("stdlib"))
    parts = [QT, *(notice("Qt", file) for file in sorted(resource("third_party").glob("Qt-*"), reverse=True))]
    parts += [
        notice("Python", file) for folder in (python, python.parent) for file in folder.glob("LICENSE.txt")
    ]
    for library in libraries():
        title = f"{library.name} {library.version}"
        files = [Path(str(each.locate())) for each in library.files or () if _is_notice(each)]
        named = library.metadata.get_all("License-Expression") or library.metadata.get_all("License") or []
        parts += [notice(title, file) for file in files if file.is_file()] or [f"{title}: {' '.join(named)}"]
    return "\n\n".join(parts)


def notice(title: str, file: Path) -> str:
    return f"{'=' * 72}\n{title}: {file.name}\n\n{file.read_text(encoding='utf-8', errors='replace').strip()}"


def libraries() -> list[metadata.Distribution]:
    """All that Fraud Lab requires and that are installed, with those that they require in turn."""
    found: dict[str, metadata.Distribution] = {}
    waiting = ["fraudlab"]
    while waiting:
        for library in metadata.distributions(name=waiting.pop()):
            if library.name not in found:
                found[library.name] = library
                waiting += _required_by(library)
    return [found[name] for name in sorted(found, key=str.casefold) if name != "fraudlab"]


def _required_by(library: metadata.Distribution) -> Iterator[str]:
    for requirement in library.requires or ():
        if not re.search(r"\bextra\b", requirement):
            yield re.split(r"[^\w.-]", requirement)[0]


def _is_notice(file: metadata.PackagePath) -> bool:
    return bool(_NOTICE_FILE.search(file.name)) and file.suffix not in (".py", ".pyc", ".pyi")
