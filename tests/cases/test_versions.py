import json

import pytest

from fraudlab.cases import versions
from fraudlab.domain.errors import FraudLabError
from fraudlab.engine.registry import PAPER
from fraudlab.store.versions import read_versions
from fraudlab.workflows.inputs import read_inputs

CAUTIOUS = PAPER.changed({"risk.threshold": 0.123})


def test_a_version_comes_back_whole_from_its_file(workspace, tmp_path):
    versions.save_version(workspace, "Cautious", "strict", CAUTIOUS)
    versions.export_version(versions.find_version(workspace, "cautious"), tmp_path / "cautious.json")
    assert versions.import_version(workspace, tmp_path / "cautious.json") == "Cautious (2)"
    versions.remove_version(workspace, "Cautious")
    versions.use_version(workspace, "Cautious (2)", read_inputs(workspace).model)
    assert read_inputs(workspace).settings == CAUTIOUS


def test_a_version_is_not_written_over_a_workspaces_log(workspace, tmp_path):
    versions.save_version(workspace, "Cautious", "strict", CAUTIOUS)
    (tmp_path / "other.fraudlab").touch()
    with pytest.raises(FraudLabError, match="is a workspace"):
        versions.export_version(versions.find_version(workspace, "cautious"), tmp_path / "other.fraudlab-wal")


@pytest.mark.parametrize("name", ["CAUTIOUS", "paper", " ", "x" * 81])
def test_a_version_needs_a_name_of_its_own(workspace, name):
    versions.save_version(workspace, "Cautious", "paper", CAUTIOUS)
    with pytest.raises(FraudLabError, match="name"):
        versions.save_version(workspace, name, "paper", PAPER)
    assert [each.values for each in read_versions(workspace)] == [dict(CAUTIOUS)]


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ([1, 2], "not a file of Fraud Lab settings"),
        ({"settings": None}, "not a file of Fraud Lab settings"),
        ({"preset": "wild"}, "no preset"),
        ({"settings": {"risk.threshold": 7}}, "from 0 to 1"),
        ({"settings": {"risk.treshold": 0.5}}, "Did you mean risk.threshold"),
    ],
)
def test_a_bad_settings_file_is_refused(workspace, tmp_path, content, cause):
    sound = {"kind": versions.FILE_KIND, "name": "Theirs", "preset": "paper", "settings": {}}
    (tmp_path / "theirs.json").write_text(
        json.dumps(sound | content if isinstance(content, dict) else content)
    )
    with pytest.raises(FraudLabError, match=cause):
        versions.import_version(workspace, tmp_path / "theirs.json")
    assert read_versions(workspace) == []
