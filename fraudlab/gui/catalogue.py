"""Every panel and menu feature, one line each. A tab's module loads when the tab is first shown."""

from typing import NamedTuple


class Tab(NamedTuple):
    title: str
    panel: str
    """module:Class within fraudlab.gui. The class is a `Panel`."""
    on_request: bool = False
    """It has a tab only while it is in view, and is reached from the View menu."""


LISTS = (
    Tab("Queue", "casework.queue_panel:QueuePanel"),
    Tab("Cards", "panels.cards:CardList"),
    Tab("Teach", "teaching.panel:TeachPanel"),
)
"""On the left."""

THRESHOLDS = Tab("Thresholds", "panels.thresholds:Thresholds")
"""With the lists, while presenting."""

PAGES = (
    Tab("Card", "panels.card_page:CardPage"),
    Tab("Evaluation", "evaluation.page:EvaluationPage"),
    Tab("Overview", "casework.overview_page:OverviewPage"),
    Tab("Merchants", "panels.merchants:MerchantsPage"),
)
"""In the middle."""

DETAILS = (
    Tab("Case", "casework.case_panel:CasePanel"),
    Tab("Why", "panels.why:Why"),
    Tab("Rules", "panels.rules:RulesPanel"),
    Tab("HMM", "panels.hmm:HmmPanel"),
    Tab("Belief", "belief.panel:BeliefPanel"),
    Tab("Habits", "panels.habits:Habits"),
    Tab("Distances", "teaching.distances_panel:DistancesPanel", on_request=True),
)
"""Beside the week, about the selected payment."""

CARD_ACTIONS: tuple[str, ...] = ("panels.drift:DriftHint", "casework.verdict_bar:VerdictBar")
"""Small panels at the right of the card's header."""

FEATURES = (
    "features.files:install",
    "report.commands:install",
    "exporting.commands:install",
    "training.commands:install",
    "features.replay:install",
    "casework.commands:install",
    "own_rules.commands:install",
    "features.trials:install",
    "teaching.commands:install",
    "features.view:install",
    "features.help:install",
)
"""Functions that take the `Window` at its start and add their commands. They import their dialogs when used."""

MENUS = ("File", "Data", "Cases", "Replay", "Thresholds", "Teach", "View", "Help")
