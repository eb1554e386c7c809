"""`fraudlab evaluate`, `fraudlab tune` and `fraudlab compare-score`."""

import json
from dataclasses import asdict
from functools import partial
from pathlib import Path
from typing import Any

import click

from fraudlab.cases.casebook import read_casebook
from fraudlab.cli.results import Row, show_results, with_plain_money
from fraudlab.cli.settings import budget_option, chosen_settings, preset_option, set_option
from fraudlab.cli.terminal import DATE, progress_bar, say, table_option, workspace_argument
from fraudlab.domain.clock import date_words, iso
from fraudlab.domain.costs import Earnings
from fraudlab.domain.errors import FraudLabError
from fraudlab.domain.pricing import SUMS, earnings_words
from fraudlab.engine.decisions import decide
from fraudlab.engine.model import Model
from fraudlab.engine.presets import Choice
from fraudlab.evaluation.counting import Counts
from fraudlab.evaluation.figures import COUNTED, EARNED, RANKED
from fraudlab.evaluation.money_report import MoneyReport, money_report
from fraudlab.evaluation.other_score import compare_workspace
from fraudlab.evaluation.report import WHAT_LABELS_ADD, Evaluation, Performance
from fraudlab.evaluation.search import Aim, Goal
from fraudlab.evaluation.tuning import BeforeAndAfter, Proposal
from fraudlab.evaluation.tuning import tune as propose
from fraudlab.importing.values.currencies import decimals_in
from fraudlab.store.workspace import Workspace
from fraudlab.system.spreadsheets import write_table
from fraudlab.workflows.inputs import read_inputs
from fraudlab.workflows.saved import save_choice
from fraudlab.workflows.scoring import score_inputs

from_option = click.option(
    "--from", "first", type=DATE, metavar="DATE", help="Default: the day after training."
)
json_option = click.option("--json", "as_json", is_flag=True, help="Write every figure as JSON.")


@click.command()
@workspace_argument
@from_option
@click.option("--to", "last", type=DATE, metavar="DATE", help="Default: the last day.")
@preset_option
@budget_option
@set_option
@click.option("--top", type=click.IntRange(1), metavar="K", help="Cards a day, for card precision.")
@click.option("--checks", "with_checks", is_flag=True, help="Also list each check alone.")
@json_option
def evaluate(
    workspace: Path,
    first: int | None,
    last: int | None,
    preset_name: str | None,
    budget: float | None,
    changes: tuple[str, ...],
    top: int | None,
    with_checks: bool,
    as_json: bool,
) -> None:
    """Measure the whole, each detector and both baselines against the labels.

    The baselines flag a week's count or amount, or the last 7 days' amount, that is over 3 standard deviations above
    the card's mean in training. A declined attempt counts as a payment with no money, and refunds count only in a
    range where one is labelled as fraud. With under 30 labels, only the alerts' volume is given, unless most payments
    have a label.

    `money_lost` is the frauds not stopped in time, in `currency` and unconverted; `money_lost_by_currency` has every
    currency. Under `money`, the JSON has these sums over the labelled payments, in the reporting currency:
    `fraud_stopped`, `fraud_missed`, `good_refused`, `net_if_blocked` and `net_if_reviewed`. Payments with no label
    are `expected` apart, each by its probability of fraud.
    """
    with Workspace.open(workspace) as opened, progress_bar() as progress:
        inputs = read_inputs(opened)
        settings = chosen_settings(
            inputs.choice, inputs.model, preset_name, changes, budget, kept=inputs.rows.kept
        )
        scored = score_inputs(opened, inputs, settings, progress)
        evaluation = Evaluation(scored, first, last)
        report = evaluation.report(decisions := decide(scored), top, progress=progress)
        money = money_report(evaluation.sample, decisions, read_casebook(opened))

    sample = evaluation.sample
    if as_json:
        _write_json(
            _dates(sample.start, sample.end)
            | {"labelled": evaluation.labelled, "presumed_genuine": sample.presumed}
            | {"top": report.top, "money": _money(money), "whole": _line(report.whole)}
            | {
                group: {line.name: _line(line) for line in getattr(report, group)}
                for group in ("detectors", "baselines")
            }
        )
    else:
        rows = []
        for line in (report.whole, *report.detectors, *report.baselines):
            rows.append(
                Row(line.name, f"{line.title} (abstains)" if line.abstains else line.title, _line(line))
            )
            if with_checks and len(line.checks) > 1:
                rows += [
                    Row(f"{line.name}.{c.name}", f"  {c.title}", _line(c))
                    for c in line.checks
                    if not c.abstains
                ]
        show_results(rows, (*COUNTED, *RANKED, *EARNED), evaluation.labelled)

    say(
        f"{date_words(sample.start)} to {date_words(sample.end)}: {len(sample):,} payments, "
        f"{sample.labels_in_words}. "
        "A detector's figures count all its flags, whether or not they raise alerts."
    )
    say(f"Card precision is at {report.top} a day." if evaluation.labelled else WHAT_LABELS_ADD)
    costs = f"The net is at {sample.pricing.words}." if money.labelled or money.expected else ""
    for note in filter(
        None,
        [
            *money.figures,
            *money.remarks,
            costs,
            sample.note,
            *_training_note(first, sample.start, scored.model),
        ],
    ):
        say(note)


@click.command()
@workspace_argument
@from_option
@click.option("--to", "last", type=DATE, metavar="DATE", help="Default: halfway to the last day.")
@click.option(
    "--by",
    type=click.Choice([aim.value for aim in Aim]),
    help="The goal. money is the best net. Default: ratio, or TP/FP.",
)
@click.option(
    "--least-tp", default=100 * Goal.least_tp, show_default=True, help="The TP% that ratio must reach."
)
@click.option(
    "--budget",
    type=float,
    metavar="N",
    help="Propose the threshold for about N alerts a day. Needs no labels.",
)
@preset_option
@set_option
@click.option("--apply", is_flag=True, help="Save the proposal as the workspace's settings.")
@json_option
def tune(
    workspace: Path,
    first: int | None,
    last: int | None,
    by: str | None,
    least_tp: float,
    budget: float | None,
    preset_name: str | None,
    changes: tuple[str, ...],
    apply: bool,
    as_json: bool,
) -> None:
    """Propose thresholds from a range of dates, and show their effect on the dates after it."""
    aim = Aim(by or (Aim.RATIO if budget is None else Aim.BUDGET))
    if (aim == Aim.BUDGET) != (budget is not None):
        raise click.UsageError("--by budget needs --budget N, and no other goal takes it.")
    goal = Goal(aim, least_tp / 100, budget or 0)
    with Workspace.open(workspace) as opened:
        inputs = read_inputs(opened)
        settings = chosen_settings(inputs.choice, inputs.model, preset_name, changes, kept=inputs.rows.kept)
        with progress_bar() as progress:
            rescore = partial(score_inputs, opened, inputs, progress=progress)
            proposal = propose(decide(rescore(settings)), goal, first, last, rescore, progress)
        _show_proposal(proposal, as_json)
        for note in _training_note(first, proposal.tuned_on.start, inputs.model):
            say(note)
        if proposal.shortfall and apply:
            raise FraudLabError(f"{proposal.shortfall} Nothing was saved.")
        if apply:
            save_choice(opened, Choice.of(preset_name or inputs.choice.preset, proposal.after, inputs.model))
        say(
            proposal.shortfall
            or ("Saved." if apply else "Nothing was saved. Add --apply to keep these settings.")
        )


@click.command("compare-score")
@workspace_argument
@click.argument("column")
@click.option(
    "--reviews", type=click.IntRange(1), metavar="N", help="For each score. Default: as many as frauds."
)
@click.option("--lower-is-riskier", is_flag=True, help="For a score on which fraud is low.")
@table_option
def compare_score(
    workspace: Path, column: str, reviews: int | None, lower_is_riskier: bool, output: Path | None
) -> None:
    """Compare another system's score, in COLUMN, with the risk at the same number of reviews.

    The risk is trained again for this comparison only, without that column or any that is named like a score.
    """
    import polars as pl

    with progress_bar() as progress:
        found = compare_workspace(workspace, column, reviews, lower_is_riskier, progress)
    currency = found.catches["ours"].earnings.currency
    rows = [
        {"name": name, "reviews": each.reviews, "frauds": each.frauds}
        | {
            figure.name: round(getattr(each.earnings, figure.name), decimals_in(currency))
            for figure in EARNED
        }
        | {"reporting_currency": currency}
        for name, each in found.catches.items()
    ]
    write_table(pl.DataFrame(rows), output)
    for note in found.notes:
        say(note)


def _show_proposal(proposal: Proposal, as_json: bool) -> None:
    ranges = {"tuning": proposal.tuned_on, "later": proposal.later}
    if as_json:
        changes = {
            key: {"before": proposal.before[key], "after": value} for key, value in proposal.changes.items()
        }
        _write_json(
            {"goal": asdict(proposal.goal), "met": not proposal.shortfall, "changes": changes}
            | {name: _comparison(each) if each else None for name, each in ranges.items()}
        )
    else:
        rows = [
            Row(f"{name}.{when}", f"{name.capitalize()}, {when}", _comparison(each)[when])
            for name, each in ranges.items()
            if each
            for when in ("before", "after")
        ]
        show_results(rows, (*COUNTED, *EARNED), any(each.before.frauds for each in ranges.values() if each))
    tuned, later = proposal.tuned_on, proposal.later
    say(f"Tuned on {date_words(tuned.start)} to {date_words(tuned.end)}, for {proposal.goal.words}.")
    if later:
        say(
            f"The later range, {date_words(later.start)} to {date_words(later.end)}, played no part in the search."
        )
    else:
        say("No later range is left to check the proposal on. Give an earlier --to.")
    for key, value in proposal.changes.items():
        say(f"  {key}={value:g} (was {proposal.before[key]:g})")
    shown = later or tuned
    if shown.after.frauds:
        say(f"On {'those later' if later else 'the tuning'} dates: {earnings_words(shown.after.earnings)}.")
    if proposal.caution:
        say(proposal.caution)
    if proposal.labels_note:
        say(proposal.labels_note)
    if not proposal.changes:
        say("The search found no better thresholds.")


def _training_note(asked: int | None, start: int, model: Model) -> list[str]:
    if model.judging(start).opening:
        return ["Every transaction is under review, so the thresholds were calibrated on these days too."]
    seen = asked is not None and asked < start and not model.reviews_all
    return (
        [f"Training saw the transactions before {date_words(start)}, so those are left out."] if seen else []
    )


def _dates(start: int, end: int) -> dict[str, Any]:
    return {"from": iso(start)[:10], "to": iso(end)[:10]}


def _counts(counts: Counts) -> dict[str, Any]:
    plain = {name: value for name, value in vars(counts).items() if name != "earnings"}
    figures = {figure.name: getattr(counts, figure.name) for figure in (*COUNTED, *EARNED)}
    return plain | figures | {"reporting_currency": counts.earnings.currency}


def _money(report: MoneyReport) -> dict[str, Any]:
    def sums(earned: Earnings) -> dict[str, float]:
        return {name: round(getattr(earned, name), 4) for name in (*SUMS, "net_if_blocked")}

    return {
        "currency": report.earnings.currency,
        **sums(report.earnings),
        "net_if_reviewed": round(report.net_if_reviewed, 4),
        "cases": report.cases,
        "costs": asdict(report.earnings.costs),
        "no_rate": {name: dict(money.totals) for name, money in report.no_rate.items()},
        "unlabelled": report.unlabelled,
        "expected": sums(report.expected) if report.expected else None,
        "cautions": report.cautions,
    }


def _line(line: Performance) -> dict[str, Any]:
    ranked = {figure.name: getattr(line, figure.name) for figure in RANKED}
    checks = {"checks": {check.name: _line(check) for check in line.checks}} if line.checks else {}
    return {"title": line.title, "abstains": line.abstains} | _counts(line.counts) | ranked | checks


def _comparison(each: BeforeAndAfter) -> dict[str, Any]:
    return _dates(each.start, each.end) | {"before": _counts(each.before), "after": _counts(each.after)}


def _plain(value: object) -> object:
    if not isinstance(value, dict):
        return value
    return {key: _plain(each) for key, each in with_plain_money(value).items()}


def _write_json(value: object) -> None:
    click.echo(json.dumps(_plain(value), indent=2, allow_nan=False))
