"""fraudlab, with no command: the window, or with no display the demo's top alerts."""

import sys
from pathlib import Path

import click

from fraudlab.cli.display import why_no_window
from fraudlab.cli.terminal import FILE, logged_in, progress_bar, say
from fraudlab.domain.errors import FileError, FraudLabError
from fraudlab.system.addresses import Address

TOP_ALERTS = 10


@click.command()
@click.argument("target", metavar="[WS or FILE]", type=FILE, required=False)
def open_window(target: Path | None) -> None:
    """Open the window: on a workspace, on a file to import, on the last workspace, or on the demo."""
    if target and not target.exists():
        raise FileError(f"{target} does not exist. Check the name.")
    if obstacle := why_no_window():
        _without_window(obstacle, target and logged_in(target))
    else:
        from fraudlab.gui.app import run

        sys.exit(run(target))


def _without_window(obstacle: str, target: Path | None) -> None:
    from fraudlab.simulation.demo import build_demo, demo_path
    from fraudlab.system.atomic_files import is_workspace

    if target and not (isinstance(target, Address) or is_workspace(target)):
        raise FraudLabError(f"{obstacle} Without the window, use `fraudlab import WS {target}`.")
    say(f"{obstacle} Here are the top alerts of {target or 'the demo, whose cards are simulated'}.")
    if not target:
        with progress_bar() as progress:
            build_demo(demo_path(), progress)
    _print_top_alerts(target or demo_path())
    say("`fraudlab --help` lists the commands that need no window.")


def _print_top_alerts(workspace: Path) -> None:
    """The riskiest alert of each of the riskiest cards."""
    import numpy as np

    from fraudlab.detectors.contract import Scope
    from fraudlab.domain.clock import time_words
    from fraudlab.domain.words import risk_words
    from fraudlab.engine.decisions import decide
    from fraudlab.engine.findings import reasons
    from fraudlab.workflows.scoring import score_workspace

    decisions = decide(score_workspace(workspace))
    rows, risk = decisions.rows, decisions.values["risk"]
    alerts = decisions.alerts[np.argsort(-risk[decisions.alerts.position], kind="stable")]
    alerts = alerts[np.sort(np.unique(alerts.card, return_index=True)[1])[:TOP_ALERTS]]
    for at, scope in zip(alerts.position.tolist(), alerts.scope.tolist(), strict=True):
        time = time_words(rows.time[at], rows.timed[at])
        click.echo(
            f"\nrisk {risk_words(risk[at]):>3}  {rows.name('card', at)}  {time}  {rows.amount[at]:,.2f}"
        )
        for reason in (each.text for each in reasons(decisions, at, Scope(scope))):
            click.echo(f"          {reason}")
    click.echo(f"\n{len(decisions.alerts):,} alerts on {len(rows.cards):,} cards in total.")
