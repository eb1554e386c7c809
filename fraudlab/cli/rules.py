"""fraudlab rules: the scorecard, suggested rules, ready rules and the export."""

import json
from pathlib import Path

import click

from fraudlab.cli.terminal import DATE, progress_bar, say, workspace_argument
from fraudlab.detectors.own.wording import sentence
from fraudlab.domain.clock import days_words
from fraudlab.domain.errors import FraudLabError
from fraudlab.domain.words import counted
from fraudlab.engine.decisions import Decisions, decide
from fraudlab.engine.registry import CHECKS
from fraudlab.own_rules import ranges, records
from fraudlab.own_rules.exporting import (
    DIALECTS,
    TARGETS,
    USUAL_DIALECT,
    USUAL_TABLE,
    Target,
    export_workspace,
)
from fraudlab.own_rules.ready import USUAL_LIMIT, ready_rules
from fraudlab.own_rules.saving import add_rules
from fraudlab.own_rules.scorecard import scorecard
from fraudlab.own_rules.suggesting import MOST_RULES
from fraudlab.own_rules.trial import Bench, Trial
from fraudlab.own_rules.wording import abstention_words, added_words, net_words, outcome_words, volume_words
from fraudlab.store.workspace import Workspace
from fraudlab.workflows.scoring import score_workspace

first_option = click.option("--from", "first", type=DATE, metavar="DATE", help="The first day.")
last_option = click.option("--to", "last", type=DATE, metavar="DATE", help="The last day.")
json_option = click.option("--json", "as_json", is_flag=True, help="Write JSON.")


@click.group()
def rules() -> None:
    """Own rules: score them, have some suggested, start from ready ones, or export them.

    The setting own.rules is a JSON list of rules. A rule has a `name`, a `decision` (review or decline) and the
    transactions that it `judges` (payments, declines, attempts or refunds). It hits one that meets all the conditions
    in `when`, all the counts in `recent`, and one clause of `any_of` if that has any. Trusted parties are spared only
    the rules that review.

    \b
    A condition has a `field`, a `test` and its `values`:
      amount, available_credit, hour, risk, probability (both out of 100),
      or kept:COLUMN for a number
        is over, is at least, is under, is at most, is exactly,
        is between (both ends included), and for money and kept numbers,
        is a multiple of
      merchant, category, city, country, currency, card, bin, decline_reason,
      or kept:COLUMN for a text
        is, is not, contains, does not contain (upper and lower case are alike)
      weekday                     is, is not
      addresses                   differ, agree
      authentication              failed, passed
      declined                    was declined, went through
      list:card, list:merchant    include, do not include
      flag:CHECK                  is raised, is not raised

    \b
    A count looks back over a party's transactions, this one included:
      party           card, merchant, bin or kept:COLUMN
      measure         count, total, or a field, to count its different values
      test, over      "more than" or "at most", and the number
      within, unit    so many minutes, hours or days, up to a year
      counting        the kind of transaction; by default the one judged
      matching        false also counts those that fail the rule's conditions
      same            the fields in which they must agree with this one
      where           further conditions that they must meet

    A transaction exactly a window earlier is outside it. Data without times of day allow only whole days. At most 40
    counts may be on parties other than the card.
    """


@rules.command()
@workspace_argument
@first_option
@last_option
@json_option
def show(workspace: Path, first: int | None, last: int | None, as_json: bool) -> None:
    """Write each own rule as a sentence, with its scorecard: by default for the days under review."""
    bench = ranges.bench_for(_decided(workspace), first, last)
    if as_json:
        _write_json(records.scorecard_record(bench))
    elif scores := scorecard(bench):
        _say_range(bench)
        for each in scores:
            figures = _figures(bench, each.trial) if each.trial else []
            # The figures say already that a rule is dead or adds nothing, and the sentence that it cannot be read.
            remark = (each.problem or each.overlap_words) if each.trial else ""
            _block(f"{each.rule.name} ({each.state})", sentence(each.rule, CHECKS), *figures, remark)
    else:
        say("There is no own rule. `fraudlab rules suggest` and `fraudlab rules ready` offer some.")


@rules.command()
@workspace_argument
@first_option
@last_option
@click.option(
    "--most", type=click.IntRange(1), default=MOST_RULES, metavar="N", help="How many rules at most."
)
@click.option("--missed", is_flag=True, help="Seek only fraud that today's alerts miss.")
@click.option("--apply", is_flag=True, help="Save the rules, switched on.")
@json_option
def suggest(
    workspace: Path,
    first: int | None,
    last: int | None,
    most: int,
    missed: bool,
    apply: bool,
    as_json: bool,
) -> None:
    """Propose rules from the labels of a range, and try them on the days after it.

    If no later day has labels, the end of the range is kept back for that.
    """
    decisions = _decided(workspace)
    with progress_bar() as progress:
        found = ranges.suggest(decisions, first, last, most, missed, progress)
    for note in found.notes:
        say(note)
    if as_json:
        _write_json(records.suggestions_record(found))
    else:
        for each in found.rules:
            later = _figures(found.later, each.later) if found.later.span else []
            _block(each.rule.name, sentence(each.rule, CHECKS), *later, each.origin)
        if len(found.rules) > 1 and found.later.labelled:
            click.echo(f"Together: {outcome_words(found.later, found.together)}. {net_words(found.together)}")
    if apply and found.rules:
        with Workspace.open(workspace) as opened:
            add_rules(opened, [each.rule for each in found.rules])
        say(f"Saved {counted(len(found.rules), 'rule')}, switched on.")


@rules.command()
@workspace_argument
@first_option
@last_option
@click.option(
    "--limit", type=float, default=USUAL_LIMIT, show_default=True, help="The single-purchase limit."
)
@click.option(
    "--add", "keys", multiple=True, type=click.Choice(list(ready_rules())), help="Save this one, switched on."
)
def ready(workspace: Path, first: int | None, last: int | None, limit: float, keys: tuple[str, ...]) -> None:
    """Try the ready rules for auditing purchase cards, or add some of them."""
    offered = {key: each for key, each in ready_rules(limit).items() if key in keys or not keys}
    bench = ranges.bench_for(_decided(workspace), first, last)
    _say_range(bench)
    for key, (rule, about) in offered.items():
        _block(f"{rule.name} ({key})", about, sentence(rule, CHECKS), *_figures(bench, bench.trial(rule)))
    if keys:
        with Workspace.open(workspace) as opened:
            add_rules(opened, [each.rule for each in offered.values()])
        say(f"Saved {counted(len(offered), 'rule')}, switched on.")


@rules.command()
@workspace_argument
@click.option(
    "--as", "kind", type=click.Choice(TARGETS), required=True, help="One SQL query, or Stripe Radar's text."
)
@click.option(
    "--dialect",
    type=click.Choice([*DIALECTS, "postgresql"], False),
    default=USUAL_DIALECT,
    show_default=True,
    help="The database that the SQL is for.",
)
@click.option(
    "--table",
    default=USUAL_TABLE,
    show_default=True,
    metavar="NAME",
    help="Shaped like `export WS transactions`.",
)
@click.option(
    "--rule", "names", multiple=True, metavar="NAME", help="Only this rule. Default: all that are on."
)
def export(workspace: Path, kind: str, dialect: str, table: str, names: tuple[str, ...]) -> None:
    """Write the rules for a live system.

    The SQL gives `id, rule` for each hit. Payments that hit and that just miss go to standard error, along with
    the name of any rule that cannot be written.

    Beyond ASCII, SQL is sure to ignore case only for the spellings in the workspace. Radar has no sums or hours, and
    takes kept columns as metadata.
    """
    with Workspace.open(workspace) as opened:
        found = export_workspace(
            opened, Target(kind, dialect.replace("postgresql", "postgres"), table), names
        )
    if not found.text:
        raise FraudLabError("\n".join(found.refusals))
    click.echo(found.text)
    for line in (*found.proof, *(f"Warning: {each}" for each in found.refusals)):
        say(line)


def _decided(workspace: Path) -> Decisions:
    with progress_bar() as progress:
        return decide(score_workspace(workspace, progress=progress))


def _say_range(bench: Bench) -> None:
    say(
        f"The figures are for {days_words(*bench.span)}."
        if bench.span
        else "No transaction lies in this range."
    )


def _figures(bench: Bench, trial: Trial) -> list[str]:
    outcome = outcome_words(bench, trial.caught) if bench.labelled and trial.caught.hits else ""
    return [
        f"It hits {volume_words(bench, trial)}.",
        outcome,
        net_words(trial.caught, trial.cautions),
        added_words(bench, trial),
        abstention_words(trial),
    ]


def _block(title: str, *lines: str) -> None:
    click.echo("\n  ".join([title, *filter(None, lines)]) + "\n")


def _write_json(record: records.Record) -> None:
    click.echo(json.dumps(record, indent=2, ensure_ascii=False))
