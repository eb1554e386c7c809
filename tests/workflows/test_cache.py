"""What is kept from training and from earlier days gives the same scores as a fresh run, for less work."""

import shutil
from dataclasses import replace

import numpy as np
import polars as pl
import pytest

from fraudlab.detectors.own.rule import Condition, Recent, Rule
from fraudlab.domain.clock import DAY, NEVER, to_time
from fraudlab.engine import evidence
from fraudlab.engine.scoring import score
from fraudlab.engine.training import TrainingOptions
from fraudlab.store.workspace import Workspace
from fraudlab.workflows.importing.imports import import_files
from fraudlab.workflows.inputs import read_inputs
from fraudlab.workflows.scoring import score_inputs
from fraudlab.workflows.training import train_workspace
from tests.detectors.own.samples import setting
from tests.pipeline import assert_same
from tests.workspaces import fraudlab

NEW_DAYS = "2024-12-20"
RULES = setting(
    Rule("Busy shop", recent=(Recent("card", 1, 3, "days", party="merchant"),)),
    Rule("Odd cost", when=(Condition("flag:rule_cost", "is raised", ()),)),
)


@pytest.fixture(scope="module")
def original(tmp_path_factory):
    """A trained workspace without the last days, and all the rows of its file."""
    folder = tmp_path_factory.mktemp("days")
    options = ("--cards=12", "--years=1", "--activity=0.5", "--frauds-per-year=4", "--links")
    fraudlab("simulate", "-o", folder / "all.csv", *options)
    rows = pl.read_csv(folder / "all.csv", infer_schema=False)
    rows.filter(pl.col("time") < NEW_DAYS).write_csv(folder / "old.csv")
    fraudlab("import", folder / "days.fraudlab", folder / "old.csv")
    fraudlab("train", folder / "days.fraudlab", "--until", "2024-09-30")
    return folder / "days.fraudlab", rows


@pytest.fixture
def days(original, tmp_path, monkeypatch):
    monkeypatch.setattr("fraudlab.system.paths.cache_folder", lambda: tmp_path / "cache")
    with Workspace.open(shutil.copy(original[0], tmp_path)) as opened:
        yield Days(opened, original[1], monkeypatch)


class Days:
    def __init__(self, workspace, file, monkeypatch):
        self.workspace, self.file, self.given = workspace, file, {}
        self.new = file.filter(pl.col("time") >= NEW_DAYS)
        unwatched = evidence._score

        def watched(detector, rows, *others):
            self.given.setdefault(detector.name, []).extend(rows.time.tolist())
            return unwatched(detector, rows, *others)

        monkeypatch.setattr(evidence, "_score", watched)

    def add(self, rows):
        rows.write_csv(path := self.workspace.path.with_name("more.csv"))
        import_files(self.workspace.path, [path])

    def scored(self, change=lambda rows: rows):
        """The times of the rows that each detector was given. The evidence must be that of a fresh run."""
        inputs = read_inputs(self.workspace)
        inputs, settings = replace(inputs, rows=change(inputs.rows)), inputs.settings.changed(RULES)
        self.given = given = {}
        kept = score_inputs(self.workspace, inputs, settings)
        self.given = {}
        assert kept.faults == {}
        assert_same(kept.evidence, score(inputs.rows, inputs.model, settings).evidence)
        return given


def test_new_days_are_scored_without_the_earlier_ones(days):
    days.scored()
    for first, last in ((NEW_DAYS, "2024-12-24 12"), ("2024-12-24 12", "2025")):
        days.add(days.new.filter(pl.col("time") >= first, pl.col("time") < last))
        given, since = days.scored(), to_time(first[:10])
        assert (
            len(given["risk"]) == days.new.filter(pl.col("time") >= first[:10], pl.col("time") < last).height
        )
        assert since - 60 * DAY < min(given["activity"]) < since


def test_a_copy_that_gives_a_code_to_another_text_takes_none_of_the_originals_scores(days):
    blocked = setting(Rule("Bad device", when=(Condition("kept:device_id", "is", ("Bad",)),)))
    copy = shutil.copy(days.workspace.path, days.workspace.path.with_name("copy.fraudlab"))
    hits = []
    for path, device in ((days.workspace.path, "Good"), (copy, "Bad")):
        days.new.head(1).with_columns(device_id=pl.lit(device)).write_csv(
            file := days.workspace.path.with_name("one.csv")
        )
        import_files(path, [file])
        with Workspace.open(path) as workspace:
            inputs = read_inputs(workspace)
            hits.append(
                np.nansum(
                    score_inputs(workspace, inputs, inputs.settings.changed(blocked)).evidence["own_review"]
                )
            )
    assert hits == [0, 1]


def test_only_the_cards_with_new_rows_are_read_again(days):
    days.scored()
    days.add(days.new.head(1))
    own = days.file.filter(pl.col("time") < NEW_DAYS, card=days.new["card"][0])
    assert len(days.scored()["card_past"]) == own.height + 1


def test_a_late_row_and_undoing_it_rescore_from_its_day(days):
    days.scored()
    days.add(days.new.head(1).with_columns(time=pl.lit("2024-11-15 10:00:00")))
    assert to_time("2024-11-15") <= min(days.scored()["risk"]) < to_time("2024-11-16")
    fraudlab("undo-import", days.workspace.path)
    days.scored()


def test_a_changed_label_rescores_from_the_day_it_became_known(days):
    days.scored()
    genuine = days.file.filter(pl.col("time") > "2024-11-01", fraud="0").head(1)
    days.add(genuine.with_columns(fraud=pl.lit("1"), reported=pl.lit("2024-11-20")))
    assert to_time("2024-11-01") <= min(days.scored()["risk"]) < to_time("2024-11-22")


def test_a_verdict_rescores_from_the_day_it_was_given(days):
    def judged(rows):
        chosen = np.arange(len(rows)) == np.argmax(rows.time > to_time("2024-11-01"))
        at = np.where(chosen, to_time("2024-11-20"), NEVER)
        return replace(rows, verdict=np.where(chosen, 1, -1).astype(np.int8), verdict_at=at)

    days.scored()
    assert to_time("2024-11-20") <= min(days.scored(judged)["risk"]) < to_time("2024-11-22")


def test_scoring_takes_the_evidence_that_training_worked_out(days):
    train_workspace(days.workspace.path, TrainingOptions(to_time("2024-08-31")))
    rows = len(read_inputs(days.workspace).rows)
    assert 0 < len(days.given["habits"]) <= rows == len(days.given["risk"])
    assert days.scored().keys() == {"own_signals", "own"}
