"""`fraudlab stress`."""

import json
import sys
from pathlib import Path

import click

from fraudlab.cases.versions import settings_named
from fraudlab.cli.settings import budget_option, chosen_settings, preset_option, set_option
from fraudlab.cli.terminal import print_columns, progress_bar, say, workspace_argument
from fraudlab.engine.decisions import decide
from fraudlab.simulation.fraudster import DIFFICULTIES
from fraudlab.store.workspace import Workspace
from fraudlab.stress import wording
from fraudlab.stress.run import MOST_TRIALS, USUAL_TRIALS, Stress, Tally, stress_test
from fraudlab.system.spreadsheets import write_table
from fraudlab.workflows.inputs import read_inputs
from fraudlab.workflows.scoring import score_inputs

_COLUMNS = (
    *("settings", "alerts_a_day", "scenario", "difficulty", "trials", "caught", "share_caught"),
    *("money_taken", "money_at_stake", "currency", "all_money_taken"),
)


@click.command()
@workspace_argument
@preset_option
@budget_option
@set_option
@click.option("--against", metavar="NAME", help="A saved version or a preset to put to the same frauds.")
@click.option(
    "--trials",
    type=click.IntRange(1, MOST_TRIALS),
    metavar="N",
    help=f"Frauds for each scenario and difficulty. Default: {USUAL_TRIALS}, or fewer on a busy portfolio.",
)
@click.option("--seed", type=click.IntRange(0), default=0, help="Another seed gives other frauds.")
@click.option("--json", "as_json", is_flag=True, help="Write every figure as JSON.")
def stress(
    workspace: Path,
    preset_name: str | None,
    budget: float | None,
    changes: tuple[str, ...],
    against: str | None,
    trials: int | None,
    seed: int,
    as_json: bool,
) -> None:
    """Inject simulated frauds into the workspace's own cards, and report what is caught. Nothing is stored."""
    with Workspace.open(workspace) as opened, progress_bar() as progress:
        inputs = read_inputs(opened)
        chosen = chosen_settings(
            inputs.choice, inputs.model, preset_name, changes, budget, kept=inputs.rows.kept
        )
        named = [(wording.tested_name(chosen == inputs.settings), chosen)]
        named += [settings_named(opened, against, inputs.model, inputs.settings)] if against else []
        versions = [(name, decide(score_inputs(opened, inputs, each, progress))) for name, each in named]
        result = stress_test(versions, trials, seed, progress)
    if as_json:
        click.echo(json.dumps(wording.record(result), indent=2, ensure_ascii=False))
    elif sys.stdout.isatty():
        _show(result)
    else:
        _write_csv(result)
    for line in (*map(wording.side_words, result.sides), *wording.notes(result), wording.SIMULATED):
        say(line)


def _show(result: Stress) -> None:
    for side in result.sides:
        columns = [
            [at, *(_cell(side.tallies[each.key, at]) for each in result.frauds)] for at in DIFFICULTIES
        ]
        click.echo(f"{side.name}: the share caught, and the average money taken before an alert")
        print_columns([["", *(each.title for each in result.frauds)], *columns])
        click.echo()


def _cell(tally: Tally) -> str:
    return f"{tally.share_caught:.0%} {tally.taken:>7,.0f}"


def _write_csv(result: Stress) -> None:
    import polars as pl

    lines = [
        {
            "settings": side.name,
            "alerts_a_day": side.alerts_a_day,
            "scenario": key,
            "difficulty": level.lower(),
        }
        | wording.figures(tally, side.whole.at_stake.currency)
        | {"all_money_taken": f"{tally.taken:.2f}"}
        for side in result.sides
        for (key, level), tally in side.tallies.items()
    ]
    write_table(pl.DataFrame([{name: line[name] for name in _COLUMNS} for line in lines]), None)
