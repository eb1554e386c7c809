"""Every layout, panel and menu feature. A panel's module loads when the panel is first shown."""

from collections.abc import Iterator, Mapping
from typing import NamedTuple

from fraudlab.gui.state.navigation import PARTY_TAB, Layout


class Tab(NamedTuple):
    title: str
    panel: str
    """module:Class within fraudlab.gui. The class is a `Panel`."""
    keys: str = ""
    """With keys, it has an entry in the View menu."""
    on_request: bool = False
    """It has a tab only while it is in view."""
    check: str = ""
    """It folds away while this check abstains on the whole workspace."""
    least_height: int = 0
    """In pixels. It insists on this where the screen is tall enough."""


class Split(NamedTuple):
    name: str
    parts: tuple[tuple["Part", int], ...]
    """Each with its share of the room. With none it gets the least that it needs."""
    vertical: bool = False


class Group(NamedTuple):
    """Panels of which one shows at a time."""

    name: str
    tabs: tuple[Tab, ...]
    leading: bool = True
    """Its tab says where the user is, for Back and for bookmarks. Each layout has one such group."""


Part = Tab | Split | Group

QUEUE = Tab("Queue", "cases.queue_panel:QueuePanel")
CASE = Tab("Case", "cases.case_panel:CasePanel", "1")
HEADING = Tab("Case heading", "cases.case_panel:CaseHeading")
HISTORY = Tab("Payments", "cases.history:HistoryPanel")
RELATED = Tab("Related", "cases.related:RelatedPanel", "8")
PEERS = Tab("Peers", "explore.peers:PeersPanel", "9")
CARDS = Tab("Cards", "cards.card_list:CardList")
CARD = Tab("Card", "cards.page:CardPage", "Ctrl+1")
YEAR = Tab("Year", "cards.year:YearPanel")
WEEK = Tab("Week", "cards.week:WeekPanel")
FEED = Tab("Feed", "replay.feed:Feed", least_height=238)
THRESHOLDS = Tab("Thresholds", "evaluation.thresholds:Thresholds")
TEACH = Tab("Teach", "teaching.panel:TeachPanel")

FIRST_PANELS = QUEUE, HEADING, CASE, HISTORY, RELATED
"""Most work begins in Review, so these are built at the start. They must not need a workspace for that."""

DETAILS = (
    Tab("Why", "risk.why:Why", "2"),
    Tab("Rules", "detectors.rules:RulesPanel", "3"),
    Tab("HMM", "detectors.hmm:HmmPanel", "4", check="hmm_drop"),
    Tab("Belief", "detectors.belief.panel:BeliefPanel", "5", check="belief"),
    Tab("Habits", "risk.habits:HabitsPanel", "6"),
    Tab("Places", "risk.places:PlacesPanel", "0", check="rule_location"),
    Tab("Distances", "teaching.distances_panel:DistancesPanel", "7", on_request=True),
)
"""About the selected payment, in Review and in Replay."""

BREAKDOWN = Tab("Breakdown", "explore.breakdown:BreakdownPage", "Ctrl+5")
LINKS = Tab("Links", "explore.links:LinksPage")
RINGS = Tab("Rings", "explore.rings:RingsPage")
INVESTIGATIONS = Tab("Investigations", "investigations.page:InvestigationsPage")
EXPLORE = (
    Tab("Overview", "cases.overview_page:OverviewPage", "Ctrl+3"),
    Tab(PARTY_TAB, "explore.party:PartyPage", "Ctrl+4"),
    BREAKDOWN,
    Tab("Disputes", "explore.disputes:DisputesPage"),
    LINKS,
    RINGS,
    INVESTIGATIONS,
    Tab("Team", "cases.team_page:TeamPage", on_request=True),
)
FORMER_TITLES = {"Merchants": PARTY_TAB}
"""Lessons that people have saved may still name these."""

TUNE = (
    Tab("Evaluation", "evaluation.page:EvaluationPage", "Ctrl+2"),
    Tab("Money", "evaluation.money_page:MoneyPage"),
    Tab("Compare", "evaluation.compare:ComparePanel"),
    Tab("Stress test", "stress.panel:StressPanel"),
    Tab("Own rules", "own_rules.scorecard:ScorecardPanel"),
    Tab("Suggested rules", "own_rules.suggested:SuggestedPanel"),
    Tab("Ready rules", "own_rules.ready:ReadyPanel"),
)
"""Beside the sliders."""

CARD_ACTIONS: tuple[str, ...] = ("explore.drift:DriftHint", "cases.verdict_bar:VerdictBar")
"""Small panels at the right of a card's or a case's heading."""

WHAT_WOULD_CATCH = "teaching.catching:ask"
"""Takes the window and the desk. The Replay menu and the Why tab both offer it."""

FEATURES = (
    "workspaces.commands:install",
    "report.commands:install",
    "exports.commands:install",
    "training.commands:install",
    "replay.commands:install",
    "cases.commands:install",
    "cases.team_commands:install",
    "explore.commands:install",
    "investigations.commands:install",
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

LAYOUT_KEYS = {Layout.REVIEW: "Q", Layout.REPLAY: "Y", Layout.EXPLORE: "X", Layout.TUNE: "T"}
LAYOUT_HELP = {
    Layout.REVIEW: "Work through the queue of cases",
    Layout.REPLAY: "Watch the payments arrive, with their scores and the thresholds",
    Layout.EXPLORE: "Look across cards: parties, breakdowns and links",
    Layout.TUNE: "Move the thresholds, and measure what they catch",
}


def layouts(presenting: bool) -> Mapping[Layout, Part]:
    """Large type leaves Replay no room for the thresholds, so they join the side panel."""
    beside_case = Group("Case details", (RELATED, *DETAILS, PEERS))
    case = Split("case", ((CASE, 59), (beside_case, 41)))
    case = Split("case rows", ((HEADING, 0), (case, 45), (HISTORY, 55)), vertical=True)
    review = Split("review", ((Group("Lists", (QUEUE, CARDS), leading=False), 22), (case, 78)))

    plots = Split("year and week", ((YEAR, 37), (WEEK, 63)), vertical=True)
    card = Split("plots and details", ((plots, 63), (Group("Details", DETAILS), 37)))
    rows = (CARD, 0), (card, 72), (FEED._replace(least_height=0) if presenting else FEED, 28)
    played = Split("card over feed", rows, vertical=True)
    replay = played if presenting else Split("replay and thresholds", ((played, 79), (THRESHOLDS, 21)))

    tune = Split("tune", ((THRESHOLDS, 27), (Group("Tuning", TUNE), 73)))
    explore = Group("Explore", EXPLORE)
    return {Layout.REVIEW: review, Layout.REPLAY: replay, Layout.EXPLORE: explore, Layout.TUNE: tune}


def side_panel(presenting: bool) -> Group:
    """At the left of any layout, while it is wanted."""
    return Group("Side panel", (TEACH, CARDS, *([THRESHOLDS] if presenting else [])), leading=False)


def tabs_of(*parts: Part) -> Iterator[Tab]:
    for part in parts:
        if isinstance(part, Split):
            yield from tabs_of(*(each for each, _ in part.parts))
        else:
            yield from part.tabs if isinstance(part, Group) else [part]


TABS = {tab.title: tab for tab in tabs_of(*layouts(False).values(), side_panel(False))}
"""Every panel by its title."""
