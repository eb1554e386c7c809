"""What a case shares with other cards: its link graph, its parties, and their payments."""

import numpy as np

from fraudlab.cases.report import CaseReport
from fraudlab.domain.parties import CARD, Party
from fraudlab.domain.words import risk_words
from fraudlab.explore.links import LinkGraph, link_graph
from fraudlab.explore.related import Shared, related
from fraudlab.gui.explore.link_plot import LinkPlot
from fraudlab.gui.report import markup
from fraudlab.gui.report.figures import Picture, lay_out
from fraudlab.gui.widgets.cells import Cell, TableField
from fraudlab.gui.widgets.marks import Key
from fraudlab.gui.widgets.theme import LIGHT
from fraudlab.gui.widgets.words import money, when, with_currency

SMALLEST_SCALE = 0.72
"""A graph of many columns is drawn wider than the page, and shrunk."""
COLUMN_WIDTH, USUAL_HEIGHT, MOST_HEIGHT = 210, 420, 1150
MOST_PARTIES, MOST_PAYMENTS, MOST_OF_A_PARTY = 12, 30, 8

PARTIES = (
    TableField("Party", 48),
    TableField("Cards", 12, True),
    TableField("Payments", 14, True),
    TableField("Fraud", 12, True),
    TableField("Genuine", 14, True),
)
PAYMENTS = (
    TableField("Through", 24),
    TableField("When", 22),
    TableField("Card", 22),
    TableField("Amount", 16, True),
    TableField("Risk", 7, True),
    TableField("Label", 9),
)


class Links:
    def __init__(self, report: CaseReport, width: int) -> None:
        self._report, self._width, self._visible = report, width, report.visible
        self._plot, self._name = LinkPlot(), report.names.title
        visible, case = self._visible, report.case
        own = case.covered if case else report.payments
        self._shared = related(visible.decisions, visible.timeline, visible.cursor, own, visible.labels)
        centre = (case and case.party) or Party(CARD, report.view.card)
        self._graph = link_graph(visible, centre, own)
        if self._draw(self._graph) > MOST_HEIGHT:
            self._graph = link_graph(visible, centre, own, steps=1)

    def figure(self) -> Picture | None:
        """None where the transactions name no party."""
        if len(self._graph.nodes) < 2:
            return None
        lay_out(self._plot, self._room(self._graph), self._draw(self._graph))
        return Picture(f"Link graph: {self._graph.size_words}", self._plot, Key(self._plot.marks_shown))

    def tables(self) -> str:
        if not self._shared:
            return ""
        shared = self._shared[:MOST_PARTIES]
        rows = [
            (
                self._name(each.party),
                f"{each.cards:,}",
                f"{each.payments:,}",
                Cell(f"{each.frauds:,}", LIGHT.alert, True) if each.frauds else "–",
                f"{each.genuine:,}" if each.genuine else "–",
            )
            for each in shared
        ]
        remark = "" if self._visible.labels_hidden else self._graph.finding(self._name)
        remark = f"{remark} {self._graph.left_out_words}".strip()
        remark += (
            f" The {len(shared)} most suspect of {len(self._shared)} are listed."
            if len(shared) < len(self._shared)
            else ""
        )
        return markup.table("Shared parties", PARTIES, rows, remark.strip()) + self._payments(shared)

    def _room(self, graph: LinkGraph) -> int:
        return int(np.clip(graph.columns * COLUMN_WIDTH, self._width, self._width / SMALLEST_SCALE))

    def _draw(self, graph: LinkGraph) -> int:
        return self._plot.draw(graph, self._name, self._room(graph), USUAL_HEIGHT, stretch=False)

    def _payments(self, shared: list[Shared]) -> str:
        visible, report = self._visible, self._report
        rows, listed = visible.rows, dict[int, Party]()
        moment = report.week[0] if report.focus is None else rows.time[report.focus]
        for each in shared:
            others = each.elsewhere[~np.isin(each.elsewhere, list(listed))]
            order = np.lexsort(
                (np.abs(rows.time[others] - moment), ~visible.alerted[others], ~visible.fraud[others])
            )
            chosen = others[np.sort(order[: min(MOST_OF_A_PARTY, MOST_PAYMENTS - len(listed))])[::-1]]
            listed |= dict.fromkeys(chosen.tolist(), each.party)
        lines = [
            (
                self._name(party),
                when(rows, at),
                report.name_of(int(rows.card[at])),
                money(rows, at),
                Cell(risk_words(visible.decisions.values["risk"][at]), bold=bool(visible.alerted[at])),
                ("genuine", Cell("fraud", LIGHT.alert, True), "")[visible.labels[at]],
            )
            for at, party in listed.items()
        ]
        remark = (
            f"On other cards. Up to {MOST_OF_A_PARTY} of each party are listed: known fraud, then alerts (bold risk), "
            "then the nearest in time."
        )
        return markup.table("Related payments", with_currency(PAYMENTS, rows), lines, remark) if lines else ""
