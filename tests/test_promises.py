"""What a program written against a release may rely on. Add to these, and never take away."""

import inspect
import json
from pathlib import Path

import pytest

import fraudlab
from fraudlab.engine.registry import PAPER
from tests.test_docs import commands, flags

RELEASED = json.loads(Path(__file__).with_name("released.json").read_text(encoding="utf-8"))


def test_every_released_command_keeps_its_options():
    present = {" ".join(name): flags(command) for name, command in commands()}
    for name, options in RELEASED["commands"].items():
        assert set(options.split()) <= present[name], name


def test_every_released_function_keeps_its_arguments():
    for name, arguments in RELEASED["functions"].items():
        assert name in fraudlab.__all__
        assert (
            list(inspect.signature(getattr(fraudlab, name)).parameters)[: len(arguments.split())]
            == arguments.split()
        )


def test_every_released_setting_keeps_its_key():
    assert set(RELEASED["settings"]) <= set(PAPER)


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda path: fraudlab.scores(path), "does not exist"),
        (lambda path: fraudlab.train(path, until="31/12/2023"), "YYYY-MM-DD"),
        (lambda path: fraudlab.train(path, jobs=0), "jobs"),
        (lambda path: fraudlab.import_files(path, "cards.csv", date_order="day first"), "dmy"),
    ],
)
def test_the_api_refuses_with_its_own_error(tmp_path, call, cause):
    with pytest.raises(fraudlab.FraudLabError, match=cause):
        call(tmp_path / "missing.fraudlab")
