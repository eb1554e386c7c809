"""A workspace of every released format still opens, whole, on a computer that has never seen it."""

import json
import lzma

import pytest

from fraudlab.store.workspace import Workspace
from tests.store.stored_formats import casework, contents, contents_file, stored_file, stored_versions
from tests.workspaces import fraudlab

every_version = pytest.mark.parametrize("version", stored_versions())


@pytest.fixture
def old(tmp_path, version):
    path = tmp_path / "old.fraudlab"
    path.write_bytes(lzma.decompress(stored_file(version).read_bytes()))
    return path


@every_version
def test_it_gives_the_verdicts_and_scores_that_it_gave(old, version):
    then, now = json.loads(contents_file(version).read_text(encoding="utf-8")), contents(old)
    assert now["decided"] == then["decided"]
    if version < 3:
        # Some of the risk's inputs have been replaced since, so its scores are only near what they were.
        for name in ("risk", "not allowed"):
            assert now["sums"].pop(name) == pytest.approx(then["sums"].pop(name), rel=0.3)
        assert "trained by an earlier version" in fraudlab("score", old).stderr
        fraudlab("train", old, "--until=2024-03-31")
        assert "trained by an earlier version" not in fraudlab("score", old).stderr
    else:
        assert casework(old) == then["casework"]
    assert now["sums"] == pytest.approx(then["sums"], rel=1e-3)


@every_version
def test_it_has_todays_tables(old, tmp_path):
    with Workspace.open(old) as workspace, Workspace.open(tmp_path / "new.fraudlab", create=True) as new:
        tables = [{table.name: table.columns_dict for table in each.db.tables} for each in (workspace, new)]
    assert tables[0] == tables[1], "Add a migration"
