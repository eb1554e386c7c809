"""The public functions. Each does what the command of its name does, and raises `FraudLabError` to refuse.

The examples follow on from one another. They start from this simulated file:

    fraudlab simulate -o cards.csv --cards 4 --years 3 --activity 0.3 --frauds-per-year 3
"""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from datetime import date
from functools import partial
from os import PathLike, fspath
from pathlib import Path
from typing import Any

import polars as pl

from fraudlab.cases import sampling, verdict_files
from fraudlab.cases.updating import read_queue, try_to_update_cases
from fraudlab.cases.versions import settings_named
from fraudlab.disputes.limits import read_limits
from fraudlab.domain.clock import start_of_day, to_time
from fraudlab.domain.errors import FraudLabError
from fraudlab.engine.decisions import Decisions, decide
from fraudlab.engine.presets import preset as named_preset
from fraudlab.engine.presets import with_changes
from fraudlab.engine.rule_checks import require_sound_rules
from fraudlab.exports.disputes import disputes_table, read_disputes
from fraudlab.exports.tables import alerts_table, range_of, sample_table, scores_table
from fraudlab.importing.meanings import Meaning
from fraudlab.importing.options import ANSWERS, CHOSEN_ROLES, DECIMAL_MARKS
from fraudlab.importing.readers.frames import NamedFrame, frame_of
from fraudlab.own_rules import ranges, records
from fraudlab.own_rules.exporting import USUAL_DIALECT, USUAL_TABLE, Target, export_workspace
from fraudlab.own_rules.saving import add_rules
from fraudlab.own_rules.suggesting import MOST_RULES
from fraudlab.store.transactions import file_ids
from fraudlab.store.workspace import Workspace
from fraudlab.stress import run as stress_run
from fraudlab.stress import wording as stress_wording
from fraudlab.system.addresses import locate
from fraudlab.system.cautions import caution
from fraudlab.workflows.importing import imports
from fraudlab.workflows.inputs import read_inputs
from fraudlab.workflows.scoring import score_inputs
from fraudlab.workflows.training import label_options, train_workspace

File = str | PathLike[str]
Table = Any
"""A DataFrame of polars or pandas."""
Day = date | str


def import_files(
    workspace: File,
    files: File | Table | Iterable[File | Table],
    *,
    mapping: Mapping[str, str] | None = None,
    date_order: str | None = None,
    spending: str | None = None,
    card: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    sheet: str | None = None,
    roles: Mapping[str, str] | None = None,
    reports: bool | None = None,
    unit: str | None = None,
    side: str | None = None,
    zone: str | None = None,
    layout: File | None = None,
    meanings: Mapping[str, str] | None = None,
) -> list[str]:
    """Creates the workspace if needed and adds the files or DataFrames. Returns the summary, as lines.

    >>> import fraudlab
    >>> fraudlab.import_files("cards.fraudlab", "cards.csv")[-1]
    'The workspace holds ... transactions on 4 cards.'
    """
    for name, answer in (("date_order", date_order), ("spending", spending), ("unit", unit), ("side", side)):
        _require(name, answer, ANSWERS[name])
    for meaning in (meanings or {}).values():
        _require("meanings", meaning, tuple(Meaning))
    _require("decimal", decimal, tuple(DECIMAL_MARKS))
    for role in (roles or {}).values():
        _require("roles", role, CHOSEN_ROLES)
    single = isinstance(files, str | PathLike | pl.LazyFrame) or hasattr(files, "columns")
    listed: Any = [files] if single else files
    paths = [_source(each) for each in listed]
    mark = decimal and DECIMAL_MARKS[decimal]
    options = imports.ImportOptions(
        dict(mapping or {}),
        date_order,
        mark,
        spending,
        card,
        encoding,
        sheet,
        roles=dict(roles or {}),
        reports=reports,
        unit=unit,
        side=side,
        zone=zone,
        layout=None if layout is None else fspath(layout),
        meanings=dict(meanings or {}),
    )
    return imports.import_files(locate(workspace), paths, options).summary() + _case_changes(workspace)


def train(
    workspace: File,
    *,
    until: Day | None = None,
    labels: bool | None = None,
    label_delay: float | None = None,
    jobs: int = 1,
    review_all: bool = False,
    unlabelled: str | None = None,
) -> list[str]:
    """Builds the profiles and calibrates the presets. Returns the summary as lines.

    By default labels are used, and known after the dated reports' median delay, or else 7 days. `unlabelled` is
    "genuine" or "unknown", and by default guessed. Training again without `until` keeps the open cases and those
    options. With more than one job, call it under `if __name__ == "__main__":`.

    >>> fraudlab.train("cards.fraudlab", until="2023-12-31")[0]
    'Trained on ... transactions through Sun 31 Dec 2023. ...'
    """
    if not (0 <= (label_delay or 0) <= 3650 and jobs >= 1):
        raise FraudLabError("label_delay takes 0 to 3650 days, and jobs 1 or more.")
    path, last = locate(workspace), None if until is None else _time(until)
    options = label_options(path, last, labels, label_delay, unlabelled)
    options = replace(options, jobs=jobs, review_all=review_all)
    return train_workspace(path, options) + _case_changes(workspace)


def scores(
    workspace: File,
    *,
    start: Day | None = None,
    end: Day | None = None,
    preset: str | None = None,
    settings: Mapping[str, object] | None = None,
) -> pl.DataFrame:
    """A row for each transaction: by default all after training, with the workspace's settings.

    >>> fraudlab.scores("cards.fraudlab", start="2024-06-01").columns[:7]
    ['id', 'card', 'time', 'amount', 'risk', 'decision', 'reasons']
    """
    with Workspace.open(workspace) as opened:
        decisions = _decided(opened, preset, settings)
        parts = scores_table(decisions, partial(file_ids, opened), *_range(decisions, start, end))
        return pl.concat(parts).fill_nan(None)


def alerts(
    workspace: File,
    *,
    start: Day | None = None,
    end: Day | None = None,
    preset: str | None = None,
    settings: Mapping[str, object] | None = None,
) -> pl.DataFrame:
    """A row for each alerted transaction, day or period. The arguments are those of `scores`.

    >>> strict, lenient = (fraudlab.alerts("cards.fraudlab", preset=name) for name in ("strict", "lenient"))
    >>> len(strict) > len(lenient)
    True
    """
    with Workspace.open(workspace) as opened:
        decisions = _decided(opened, preset, settings)
    return alerts_table(decisions, *_range(decisions, start, end))


def sample(workspace: File, *, most: int = sampling.ROUND) -> pl.DataFrame:
    """The payments under review whose verdicts would teach the risk the most.

    >>> fraudlab.sample("cards.fraudlab", most=5).columns
    ['id', 'card', 'time', 'amount', 'risk']
    """
    if most < 1:
        raise FraudLabError("most takes 1 or more.")
    with Workspace.open(workspace) as opened:
        queue = read_queue(opened)
        return sample_table(queue.decisions, partial(file_ids, opened), sampling.sample(queue, most))


def import_verdicts(workspace: File, file: File) -> list[str]:
    """Records the verdicts of a file with the columns id and verdict. Returns the summary as lines.

    >>> fraudlab.sample("cards.fraudlab", most=1).with_columns(verdict=pl.lit("unsure")).write_csv("verdicts.csv")
    >>> fraudlab.import_verdicts("cards.fraudlab", "verdicts.csv")[0]
    'Recorded 1 verdict: 1 unsure...'
    """
    with Workspace.open(workspace) as opened:
        return verdict_files.import_verdicts(opened, Path(file))


def show_rules(workspace: File, *, start: Day | None = None, end: Day | None = None) -> dict[str, Any]:
    """The scorecard of the own rules, as `fraudlab rules show --json` writes it.

    >>> fraudlab.show_rules("cards.fraudlab")["rules"]  # None has been saved yet.
    []
    """
    with Workspace.open(workspace) as opened:
        return records.scorecard_record(ranges.bench_for(_decided(opened, None, None), *_days(start, end)))


def suggest_rules(
    workspace: File,
    *,
    start: Day | None = None,
    end: Day | None = None,
    most: int = MOST_RULES,
    missed: bool = False,
    apply: bool = False,
) -> dict[str, Any]:
    """Rules from the labels of a range, as `fraudlab rules suggest --json` writes them. `apply` saves them.

    >>> found = fraudlab.suggest_rules("cards.fraudlab", start="2024-01-01", most=1)
    >>> len(found["rules"])
    1
    """
    with Workspace.open(workspace) as opened:
        found = ranges.suggest(_decided(opened, None, None), *_days(start, end), most, missed)
        if apply and found.rules:
            add_rules(opened, [each.rule for each in found.rules])
            try_to_update_cases(opened)
    return records.suggestions_record(found)


def export_rules(
    workspace: File, target: str = "sql", *, dialect: str = USUAL_DIALECT, table: str = USUAL_TABLE
) -> str:
    """The rules that are on, as `fraudlab rules export` writes them. One that cannot be written gives a warning.

    >>> fraudlab.export_rules("cards.fraudlab", "radar")
    Traceback (most recent call last):
    fraudlab.domain.errors.FraudLabError: No own rule is switched on, so there is nothing to export.
    """
    with Workspace.open(workspace) as opened:
        found = export_workspace(opened, Target(target, dialect, table))
    if not found.text:
        raise FraudLabError(" ".join(found.refusals))
    caution(*found.refusals)
    return found.text


def disputes_by_month(workspace: File, *, by: str | None = None, as_of: Day | None = None) -> pl.DataFrame:
    """The table that `fraudlab disputes` writes.

    >>> fraudlab.disputes_by_month("cards.fraudlab").columns[:4]
    ['month', 'payments', 'received', 'disputed']
    """
    with Workspace.open(workspace) as opened:
        book = read_disputes(opened, None if as_of is None else _time(as_of))
    return disputes_table(book, read_limits(), by)


def stress_test(
    workspace: File,
    *,
    preset: str | None = None,
    settings: Mapping[str, object] | None = None,
    against: str | None = None,
    trials: int | None = None,
    seed: int = 0,
) -> dict[str, Any]:
    """What the settings catch of simulated frauds on the workspace's own cards, as `fraudlab stress --json` has it.

    >>> (tested,) = fraudlab.stress_test("cards.fraudlab", trials=1)["settings"]
    >>> tested["whole"]["share_caught"] > 0
    True
    """
    with Workspace.open(workspace) as opened:
        versions = [
            (stress_wording.tested_name(not (preset or settings)), _decided(opened, preset, settings))
        ]
        if against:
            inputs = read_inputs(opened)
            name, other = settings_named(opened, against, inputs.model, inputs.settings)
            versions.append((name, decide(score_inputs(opened, inputs, other))))
    return stress_wording.record(stress_run.stress_test(versions, trials, seed))


def _source(file: File | Table) -> Path | NamedFrame:
    if isinstance(file, str | PathLike):
        return Path(file)
    if (frame := frame_of(file)) is None:
        raise FraudLabError(f"files takes paths and DataFrames, not {type(file).__name__}.")
    return NamedFrame("DataFrame", frame)


def _case_changes(workspace: File) -> list[str]:
    with Workspace.open(workspace) as opened:
        return try_to_update_cases(opened).summary()


def _decided(workspace: Workspace, preset: str | None, changes: Mapping[str, object] | None) -> Decisions:
    inputs = read_inputs(workspace)
    settings = named_preset(preset, inputs.model, inputs.settings) if preset else inputs.settings
    settings = with_changes(settings, changes or {}, inputs.model)
    require_sound_rules(settings, inputs.rows.kept, inputs.settings)
    return decide(score_inputs(workspace, inputs, settings))


def _range(decisions: Decisions, start: Day | None, end: Day | None) -> tuple[int, int]:
    return range_of(decisions.scored.model, *_days(start, end))


def _days(start: Day | None, end: Day | None) -> tuple[int | None, int | None]:
    first, last = (None if day is None else _time(day) for day in (start, end))
    if first is not None and last is not None and first > last:
        raise FraudLabError(f"The start, {start}, is after the end, {end}. Swap them.")
    return first, last


def _time(day: Day) -> int:
    try:
        return start_of_day(to_time(date.fromisoformat(day) if isinstance(day, str) else day))
    except ValueError as error:
        raise FraudLabError(f'"{day}" is not a date. Write it as YYYY-MM-DD.') from error


def _require(name: str, value: str | None, choices: tuple[str, ...]) -> None:
    if value is not None and value not in choices:
        raise FraudLabError(f'{name} takes one of {", ".join(choices)}, not "{value}".')
