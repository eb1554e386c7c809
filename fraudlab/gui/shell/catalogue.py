"""Every panel and menu feature, one line each. A tab's module loads when the tab is first shown."""

from typing import NamedTuple


class Tab(NamedTuple):
    title: str
    panel: str
    """module:Class within fraudlab.gui. The class is a `Panel`."""
    on_request: bool = False
    """It has a tab only while it is in view, and is reached from the View menu."""


LISTS = (
    Tab("Queue", "cases.queue_panel:QueuePanel"),
    Tab("Cards", "cards.card_list:CardList"),
    Tab("Teach", "teaching.panel:TeachPanel"),
)
"""On the left."""

THRESHOLDS = Tab("Thresholds", "evaluation.thresholds:Thresholds")
"""With the lists, while presenting."""

FEED = Tab("Feed", "replay.feed:Feed")

PAGES = (
    Tab("Card", "cards.page:CardPage"),
    Tab("Evaluation", "evaluation.page:EvaluationPage"),
    Tab("Overview", "cases.overview_page:OverviewPage"),
    Tab("Merchants", "explore.merchants:MerchantsPage"),
)
"""In the middle."""

DETAILS = (
    Tab("Case", "cases.case_panel:CasePanel"),
    Tab("Why", "risk.why:Why"),
    Tab("Rules", "detectors.rules:RulesPanel"),
    Tab("HMM", "detectors.hmm:HmmPanel"),
    Tab("Belief", "detectors.belief.panel:BeliefPanel"),
    Tab("Habits", "risk.habits:HabitsPanel"),
    Tab("Distances", "teaching.distances_panel:DistancesPanel", on_request=True),
)
"""Beside the week, about the selected payment."""

CARD_ACTIONS: tuple[str, ...] = ("explore.drift:DriftHint", "cases.verdict_bar:VerdictBar")
"""Small panels at the right of the card's header."""

FEATURES = (
    "workspaces.commands:install",
    "report.commands:install",
    "exports.commands:install",
    "training.commands:install",
    "replay.commands:install",
    "cases.commands:install",
    "evaluation.commands:install",
    "own_rules.commands:install",
    "checkout.commands:install",
    "simulation.commands:install",
    "teaching.commands:install",
    "shell.view_commands:install",
    "shell.help_commands:install",
)
"""Functions that take the `Window` at its start and add their commands. They import their dialogs when used."""

MENUS = ("File", "Data", "Cases", "Replay", "Thresholds", "Teach", "View", "Help")
