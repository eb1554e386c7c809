"""No result is made without a detector in silence."""

import shutil

import pytest

import fraudlab as api
from fraudlab.engine.registry import DETECTORS, RISK, read_by
from tests.workspaces import fraudlab, simulated_workspace, table

HMM = next(type(each) for each in DETECTORS if each.name == "hmm")
FAULT = "could not run, and abstains (ZeroDivisionError"


@pytest.fixture(scope="module")
def trained(tmp_path_factory):
    path = simulated_workspace(tmp_path_factory.mktemp("trained"))
    fraudlab("train", path)
    return path, table(fraudlab("export", path, "cases").stdout)[0]


@pytest.fixture
def path(trained, tmp_path, monkeypatch):
    """With nothing cached."""
    monkeypatch.setenv("FRAUDLAB_HOME", str(tmp_path))
    monkeypatch.chdir(tmp_path)
    return shutil.copy(trained[0], tmp_path / "w.fraudlab")


def break_hmm(monkeypatch, step):
    monkeypatch.setattr(HMM, step, lambda *_: 1 / 0)


@pytest.mark.parametrize(
    "command",
    [
        "score WS",
        "export WS cases",
        "evaluate WS --json",
        "tune WS --budget 1",
        "rules show WS",
        "stress WS --trials 1",
        "verdict WS CARD DAY fraud",
        "report WS CARD -o r.pdf",
        "watch WS inbox --once --settle 0",
    ],
)
def test_every_command_that_scores_says_so_once(command, path, trained, tmp_path, monkeypatch, qapp):
    break_hmm(monkeypatch, "score")
    (tmp_path / "inbox").mkdir()
    (tmp_path / "inbox" / "a.csv").write_text("card,date,amount\nA,2024-01-13,5\n")
    words = {"WS": path, "CARD": trained[1]["card"], "DAY": trained[1]["end"][:10]}
    result = fraudlab(*(words.get(word, word) for word in command.split()))
    assert (result.stderr.count(FAULT), result.stdout.count("Warning")) == (1, 0)


@pytest.mark.parametrize("step", ["score", "measure"])
def test_the_api_warns(path, monkeypatch, step):
    break_hmm(monkeypatch, step)
    with pytest.warns(api.FraudLabWarning, match="ZeroDivisionError"):
        assert api.scores(path)["hmm_drop"].is_null().all()


def test_a_failure_is_not_remembered_once_its_cause_has_gone(path, trained, monkeypatch):
    with monkeypatch.context() as broken:
        break_hmm(broken, "score")
        fraudlab("export", path, "cases")
    result = fraudlab("export", path, "cases")
    assert (result.stderr, table(result.stdout)[0]) == ("", trained[1])


@pytest.mark.parametrize("name", [each.name for each in read_by([RISK]) if each is not RISK])
def test_training_that_lost_an_input_of_the_risk_keeps_the_earlier_model_and_exits_1(path, name):
    before = fraudlab("score", path).stdout
    with pytest.MonkeyPatch.context() as broken:
        # Training would otherwise find the detector's evidence in the cache.
        broken.setenv("FRAUDLAB_HOME", str(path.with_name("empty")))
        broken.setattr(next(type(each) for each in DETECTORS if each.name == name), "score", lambda *_: 1 / 0)
        said = fraudlab("train", path, "--until=2022-12-31", "--jobs=1", exit_code=1).stderr
    assert "Any earlier training stays as it was" in said
    assert fraudlab("score", path).stdout == before
