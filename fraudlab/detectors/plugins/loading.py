"""Finding the plug-ins: those of installed packages, and the files that this user has chosen to load.

A workspace has no say in it, so opening one never runs code.
"""

import hashlib
import json
import sys
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from functools import partial
from importlib.metadata import EntryPoint, entry_points
from pathlib import Path
from types import ModuleType

from fraudlab.detectors.plugins.adapter import PluginDetector
from fraudlab.detectors.plugins.interface import Detector
from fraudlab.domain.errors import FileError, fault_words
from fraudlab.system import paths
from fraudlab.system.atomic_files import replacing

GROUP = "fraudlab.detectors"
"""The group of entry points under which a package names its subclasses of `fraudlab.Detector`."""
MOST_PLUGINS = 32
"""A set of checks is held in the bits of one number, which has room for so many beside the built-in ones."""
_CHOSEN = "plugins.json"


@dataclass
class Plugins:
    detectors: list[PluginDetector] = field(default_factory=list)
    faults: list[str] = field(default_factory=list)
    """A sentence for each that could not be loaded."""

    def add(self, origin: str, load: Callable[[], list[PluginDetector]]) -> None:
        try:
            for detector in load():
                if any(each.name == detector.name for each in self.detectors):
                    raise ValueError(f"another plug-in is called {detector.plugin.name}")
                if len(self.detectors) == MOST_PLUGINS:
                    raise ValueError(f"at most {MOST_PLUGINS} can be in use")
                self.detectors.append(detector)
        except (Exception, SystemExit) as error:
            self.faults.append(f"The plug-in {origin} could not be loaded, and is left out ({_why(error)}).")


def load_plugins() -> Plugins:
    found = Plugins()
    for entry in sorted(entry_points(group=GROUP), key=lambda each: each.name):
        found.add(entry.value, partial(_installed, entry))
    try:
        for file in chosen_files():
            found.add(str(file), partial(_in_file, file))
    except FileError as error:
        found.faults.append(str(error))
    return found


def detectors_in(file: Path) -> list[PluginDetector]:
    """Runs the file, and refuses it if it does not give a sound detector."""
    try:
        return _in_file(file)
    except (Exception, SystemExit) as error:
        raise FileError(f"{file} cannot be loaded as a plug-in ({_why(error)}).") from error


def chosen_files() -> list[Path]:
    listing = paths.config_folder() / _CHOSEN
    try:
        return [Path(name) for name in json.loads(listing.read_bytes())] if listing.is_file() else []
    except (OSError, ValueError, TypeError) as error:
        raise FileError(
            f"The list of plug-in files, {listing}, cannot be read. Delete it and add them again."
        ) from error


def choose_file(file: Path, wanted: bool) -> None:
    """Adds the file to those that every later start loads, or takes it off that list."""
    files = [each for each in chosen_files() if each != file.resolve()]
    if not wanted and files == chosen_files():
        raise FileError(f"{file} is not among the plug-in files that are loaded.")
    paths.config_folder().mkdir(parents=True, exist_ok=True)
    with replacing(paths.config_folder() / _CHOSEN) as draft:
        chosen = [*files, file.resolve()] if wanted else files
        draft.write_text(json.dumps([str(each) for each in chosen]), encoding="utf-8")


def _in_file(file: Path) -> list[PluginDetector]:
    source = file.read_bytes()
    code = hashlib.sha256(source).hexdigest()
    module = sys.modules[f"fraudlab_plugin_{code[:16]}"] = ModuleType(f"fraudlab_plugin_{code[:16]}")
    module.__file__ = str(file)
    # Python's own loader could take stale bytecode for a file that was edited within the second.
    exec(compile(source, file, "exec"), vars(module))
    kinds = [each for each in vars(module).values() if isinstance(each, type) and issubclass(each, Detector)]
    if not (kinds := [each for each in kinds if each.__module__ == module.__name__ and "name" in vars(each)]):
        raise ValueError("it defines no subclass of fraudlab.Detector that has a name")
    return [PluginDetector.of(kind, str(file), code) for kind in kinds]


def _installed(entry: EntryPoint) -> list[PluginDetector]:
    kind = entry.load()
    if not (isinstance(kind, type) and issubclass(kind, Detector)):
        raise ValueError("it is no subclass of fraudlab.Detector")
    origin = f"{entry.dist.name} {entry.dist.version}" if entry.dist else entry.value
    digest = hashlib.sha256(origin.encode())
    for source in _sources(sys.modules[entry.module.partition(".")[0]]):
        digest.update(source.read_bytes())
    return [PluginDetector.of(kind, origin, digest.hexdigest())]


def _sources(package: ModuleType) -> Iterator[Path]:
    if folders := getattr(package, "__path__", None):
        yield from sorted(source for folder in folders for source in Path(folder).rglob("*.py"))
    elif package.__file__:
        yield Path(package.__file__)


def _why(error: BaseException) -> str:
    if isinstance(error, OSError) and error.strerror:
        return error.strerror
    return (
        str(error)
        if type(error) is ValueError
        else fault_words(error)
        if isinstance(error, Exception)
        else "it exits"
    )
