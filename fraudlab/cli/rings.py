"""fraudlab rings"""

from pathlib import Path

import click
import numpy as np

from fraudlab.cli.terminal import progress_bar, say, table_option, workspace_argument
from fraudlab.domain.exchange import Exchange, no_rate_words
from fraudlab.engine.decisions import decide
from fraudlab.engine.replay import Timeline
from fraudlab.explore.visible import Visible
from fraudlab.exports.rings import rings_table
from fraudlab.system.spreadsheets import write_table
from fraudlab.workflows.scoring import score_workspace


@click.command()
@workspace_argument
@table_option
def rings(workspace: Path, output: Path | None) -> None:
    """Write the groups of cards that customers, devices and other personal links tie together, the worst first.

    `payments`, `frauds` and `money` count all payments of a ring's cards. `days` runs from the first card's joining to
    the last one's, and `fastest_week` is the most cards that joined within seven days.

    A kind of link is personal if half of its values have at most three cards. A link joins no ring if it has over
    1,000 cards, or over 30 of which most also use another. The rings are ordered by known frauds, then by alerts, and
    then by how fast they grew.
    """
    with progress_bar() as progress:
        decisions = decide(score_workspace(workspace, progress=progress))
    rows, timeline = decisions.rows, Timeline.of(decisions.rows)
    visible = Visible(decisions, timeline, timeline.end)
    write_table(rings_table(visible), output)
    if not visible.personal:
        say(
            "No column names a customer, a device or another personal link. `fraudlab columns` shows their roles."
        )
    elif unconverted := Exchange.of(rows, decisions.settings).without_rate(rows, np.arange(len(rows))):
        say(no_rate_words(unconverted))
