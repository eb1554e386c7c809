"""fraudlab settings, and the options by which other commands choose settings."""

from collections.abc import Iterable, Sequence
from pathlib import Path

import click

from fraudlab.cli.terminal import say, workspace_argument
from fraudlab.domain.fields import Kept
from fraudlab.domain.settings import Settings
from fraudlab.engine.model import Model
from fraudlab.engine.presets import PRESETS, Choice, for_capacity, preset, with_changes
from fraudlab.engine.rule_checks import require_sound_rules, rule_notes
from fraudlab.store.kept import read_kept
from fraudlab.store.workspace import Workspace
from fraudlab.workflows.saved import is_trained, read_choice, read_model, save_choice

preset_option = click.option(
    "--preset", "preset_name", type=click.Choice(PRESETS), help="Use a preset, not the workspace's settings."
)
set_option = click.option(
    "--set",
    "changes",
    multiple=True,
    metavar="KEY=VALUE",
    help="Change a setting. `fraudlab settings WS` lists them.",
)
budget_option = click.option(
    "--budget",
    type=float,
    metavar="N",
    help="Use the risk threshold that gave about N alerts a day in training.",
)


def parse_changes(changes: Iterable[str]) -> dict[str, str]:
    pairs = [change.partition("=") for change in changes]
    for key, equals, _ in pairs:
        if not equals:
            raise click.BadParameter(f'"{key}" is not KEY=VALUE.', param_hint="--set")
    return {key.strip(): value.strip() for key, _, value in pairs}


def chosen_settings(
    choice: Choice,
    model: Model | None,
    preset_name: str | None,
    changes: Iterable[str] = (),
    budget: float | None = None,
    *,
    kept: Sequence[Kept],
) -> Settings:
    """The workspace's settings or a preset, then the budget, then single changes."""
    chosen = choice.settings(model)
    if preset_name:
        chosen = preset(preset_name, model, chosen)
    if model and budget is not None:
        chosen = for_capacity(chosen, budget, model)
    chosen = with_changes(chosen, parse_changes(changes), model)
    require_sound_rules(chosen, kept, choice.changes)
    return chosen


@click.command()
@workspace_argument
@preset_option
@budget_option
@set_option
def settings(
    workspace: Path, preset_name: str | None, budget: float | None, changes: tuple[str, ...]
) -> None:
    """List a workspace's settings, or change and save them."""
    with Workspace.open(workspace) as opened:
        model = read_model(opened) if is_trained(opened) or budget is not None else None
        choice, kept = read_choice(opened), read_kept(opened)
        chosen = chosen_settings(choice, model, preset_name, changes, budget, kept=kept)
        if preset_name or changes or budget is not None:
            saved = Choice.of(preset_name or choice.preset, chosen, model)
            # A value that was asked for stays through the next calibration, even if the preset has it today.
            asked = [*(() if preset_name else choice.changes), *parse_changes(changes)]
            save_choice(opened, Choice(saved.preset, saved.changes | {key: chosen[key] for key in asked}))
            say("Saved.")
    for note in rule_notes(chosen, kept):
        say(note)
    for key, value in chosen.items():
        shown = {True: "on", False: "off"}[value] if isinstance(value, bool) else value
        click.echo(f"{f'{key}={shown}':<40} {chosen.declared[key].label}")
