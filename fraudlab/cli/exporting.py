"""fraudlab export"""

from collections.abc import Callable, Iterable
from functools import partial
from pathlib import Path

import click
import polars as pl

from fraudlab.cases.filters import Filter, choose
from fraudlab.cases.queue import Status
from fraudlab.cases.updating import read_queue
from fraudlab.cli.terminal import FILE, workspace_argument
from fraudlab.domain.settings import Needs
from fraudlab.exports.casework import audit_table, cases_table
from fraudlab.exports.tables import events_table, transactions_table, trends_table
from fraudlab.store.events import read_events
from fraudlab.store.transactions import file_ids
from fraudlab.store.workspace import Workspace
from fraudlab.system.spreadsheets import write_table
from fraudlab.workflows.inputs import read_inputs, read_rows
from fraudlab.workflows.scoring import score_inputs


def _transactions(workspace: Workspace) -> Iterable[pl.DataFrame]:
    return transactions_table(read_rows(workspace), partial(file_ids, workspace))


def _trends(workspace: Workspace) -> pl.DataFrame:
    inputs = read_inputs(workspace)
    as_trained = inputs.settings.needing(Needs.RETRAIN) == inputs.model.fitted_with
    profiles = inputs.model.profiles if as_trained else score_inputs(workspace, inputs).profiles
    return trends_table(inputs.rows, profiles)


def _all_cases(workspace: Workspace) -> pl.DataFrame:
    queue = read_queue(workspace)
    return cases_table(workspace, queue, choose(queue, Filter(frozenset(Status), order="risk")))


TABLES: dict[str, Callable[[Workspace], pl.DataFrame | Iterable[pl.DataFrame]]] = {
    "transactions": _transactions,
    "events": lambda workspace: events_table(read_events(workspace), partial(file_ids, workspace)),
    "trends": _trends,
    "cases": lambda workspace: cases_table(workspace, read_queue(workspace)),
    "audit": audit_table,
}


@click.command()
@workspace_argument
@click.argument("table", type=click.Choice(list(TABLES)))
@click.option(
    "-o", "--output", type=FILE, help="Write here, not to standard output. An .xlsx name gives a workbook."
)
@click.option("--withdrawn", is_flag=True, help="With the cases, list the withdrawn ones too.")
def export(workspace: Path, table: str, output: Path | None, withdrawn: bool) -> None:
    """Write one of a workspace's tables.

    In the transactions, `merchant` is as in the file and `merchant_name` is cleaned. `reported` is when the label
    became known, if a file said, and `arrival` orders rows with equal times. A kept column has its name in the file,
    with " (kept)" added if a field has that name.

    The events are the fraud notices, inquiries and chargebacks, and their outcomes.

    In the trends, periods run from 1 to 52. Stable days are weekdays or MM-DD dates, joined by semicolons.

    The cases come riskiest first. `number` is the case's number, and `case` repeats it once the case is closed.
    `subject` is "card" or another kind of party, and `card` is its name. `start` and `end` are its first and last
    alert, and `risk` is that of its riskiest payment. `status` is open, snoozed, unsure, fraud, genuine or withdrawn.
    `money_at_risk` is what its payments spent in the most used currency, and `other_money_at_risk` is what they spent
    in any others.

    The audit trail comes oldest first.
    """
    with Workspace.open(workspace) as opened:
        write_table(_all_cases(opened) if withdrawn and table == "cases" else TABLES[table](opened), output)
