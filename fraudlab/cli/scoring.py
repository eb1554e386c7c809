"""fraudlab score"""

from functools import partial
from pathlib import Path

import click

from fraudlab.cli.settings import budget_option, chosen_settings, preset_option, set_option
from fraudlab.cli.terminal import DATE, FILE, progress_bar, say, workspace_argument
from fraudlab.domain.clock import DAY, date_words, iso
from fraudlab.domain.errors import FraudLabError
from fraudlab.engine.decisions import decide
from fraudlab.engine.risk_summary import risk_used
from fraudlab.exports.tables import alerts_table, range_of, scores_table
from fraudlab.store.transactions import file_ids
from fraudlab.store.workspace import Workspace
from fraudlab.system.spreadsheets import write_table
from fraudlab.workflows.advice import advice_to_train, reason_to_train
from fraudlab.workflows.inputs import read_inputs
from fraudlab.workflows.scoring import score_inputs


@click.command()
@workspace_argument
@click.option(
    "--from", "first", type=DATE, metavar="DATE", help="The first day. Default: the first under review."
)
@click.option("--to", "last", type=DATE, metavar="DATE", help="The last day.")
@preset_option
@budget_option
@set_option
@click.option("-o", "--output", type=FILE, help="Write the scores here, not to standard output.")
@click.option("--alerts", "alerts_file", type=FILE, help="Also write the alerts, here.")
def score(
    workspace: Path,
    first: int | None,
    last: int | None,
    preset_name: str | None,
    budget: float | None,
    changes: tuple[str, ...],
    output: Path | None,
    alerts_file: Path | None,
) -> None:
    """Score transactions: by default all under review, with the workspace's settings.

    A row holds only what was known at its time. So `trend_permuted` and `trend_period` are the day's and the week's
    measure so far, and their flags appear only among the alerts. A refund has risk 0, unless it is part of an attack
    across cards.

    An alert's `scope` is transaction, day or period. A day or period ends, and is raised, at 23:59:59.
    """
    if first is not None and last is not None and first > last:
        raise FraudLabError(f"--from {iso(first)[:10]} is after --to {iso(last)[:10]}. Swap them.")
    if output and alerts_file and output.resolve() == alerts_file.resolve():
        raise FraudLabError(f"-o and --alerts both name {output}. Give each table a file of its own.")
    with Workspace.open(workspace) as opened:
        inputs = read_inputs(opened)
        rows, model = inputs.rows, inputs.model
        settings = chosen_settings(inputs.choice, model, preset_name, changes, budget, kept=inputs.rows.kept)
        start, end = range_of(model, first, last)
        with progress_bar() as progress:
            decisions = decide(score_inputs(opened, inputs, settings, progress))
        write_table(scores_table(decisions, partial(file_ids, opened), start, end), output)
    if alerts_file:
        write_table(alerts_table(decisions, start, end), alerts_file)

    scored = int(((rows.time >= start) & (rows.time <= end)).sum())
    raised = int(((decisions.alerts.end >= start) & (decisions.alerts.end <= end)).sum())
    used = risk_used(model, start, min(end, rows.usual_span[1]))
    say(f"Scored {scored:,} transactions and raised {raised:,} alerts. {used}")
    days = (
        min(end, decisions.scored.horizon) // DAY - max(start, model.until + 1, rows.usual_span[0]) // DAY + 1
    )
    if budget is not None and days > 0:
        say(f"That is {raised / days:,.1f} a day, for a budget of {budget:g}.")
    if (start <= model.until or not scored) and not model.reviews_all:
        say(f"Training saw the transactions through {date_words(model.until)}, so those raise no alerts.")
    for advice in advice_to_train(reason_to_train(model, rows)):
        say(advice)
