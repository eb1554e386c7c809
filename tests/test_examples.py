"""The examples in the package's docstrings run, and each public function and detector has one."""

import doctest
import importlib
import re
import shlex
from pathlib import Path

import pytest

import fraudlab
from fraudlab import api
from fraudlab.engine.registry import DETECTORS
from tests import workspaces

PACKAGE = Path(fraudlab.__file__).parent
MODULES = sorted(
    ".".join(path.relative_to(PACKAGE.parent).with_suffix("").parts).removesuffix(".__init__")
    for path in PACKAGE.rglob("*.py")
    if ">>> " in path.read_text(encoding="utf-8")
)


@pytest.mark.parametrize("name", MODULES)
def test_the_examples_give_what_they_show(name, tmp_path, monkeypatch):
    """A module's examples run in the order of its source, after any command that its docstring sets apart."""
    module = importlib.import_module(name)
    monkeypatch.chdir(tmp_path)
    for command in re.findall(r"^    fraudlab (.*)", module.__doc__, re.MULTILINE):
        workspaces.fraudlab(*shlex.split(command))
    runner = doctest.DocTestRunner(optionflags=doctest.ELLIPSIS)
    found = [each for each in doctest.DocTestFinder().find(module) if each.examples]
    names = dict(vars(module))
    for docstring in sorted(found, key=lambda each: each.lineno or 0):
        docstring.globs = names
        runner.run(docstring, clear_globs=False)
    assert found
    assert runner.failures == 0


def test_each_public_function_and_detector_has_an_example():
    functions = [getattr(api, name) for name in fraudlab.__all__ if name.islower() and name[0] != "_"]
    documented = (*functions, *map(type, DETECTORS))
    assert [each.__name__ for each in documented if ">>> " not in (each.__doc__ or "")] == []
