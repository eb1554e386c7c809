"""Where the nodes of a link graph go: a column for each depth, and a line for each name.

Where there are too few lines to name every card, the cards that lead no further are packed into trays.
"""

import math
from dataclasses import dataclass

from fraudlab.domain.parties import CARD
from fraudlab.explore.links import LinkGraph

TRAY_LINE = 0.7
"""The height of a line of packed cards, in lines of text."""


@dataclass(frozen=True)
class Tray:
    parent: int
    cards: list[int]
    across: int
    top: float
    lines: float


@dataclass(frozen=True)
class Layout:
    """Nodes go by their places in the graph, and heights are in lines from the top."""

    named: dict[int, float]
    """The middle of each node that has a line of its own."""
    trays: list[Tray]
    lines: float


def lay_out(graph: LinkGraph, lines: float, per_line: int) -> Layout:
    """Names as many cards as fit in `lines`. A tray holds up to `per_line` cards across. The result may be longer."""
    for most_named in (len(graph.nodes), 16, 8, 4, 2, 1):
        layout = _laid_out(graph, most_named, per_line, centred=True)
        if layout.lines <= lines:
            return layout
    # It will be scrolled, so each node stays level with its first child, and the path runs along the top.
    return _laid_out(graph, 1, per_line, centred=False)


def _laid_out(graph: LinkGraph, most_named: int, per_line: int, centred: bool) -> Layout:
    named, trays = dict[int, float](), list[Tray]()

    def place(node: int, top: float) -> float:
        """Returns where the node and all beyond it end."""
        children = graph.children[node]
        ends = [
            each
            for each in children
            if graph.nodes[each].party.kind == CARD and not graph.children[each] and each not in graph.path
        ]
        packed = set(ends) if len(ends) > most_named else set()
        middles, bottom = [], top
        for child in children:
            if child not in packed:
                bottom = place(child, bottom)
                middles.append(named[child])
        if packed:
            down = math.ceil(len(ends) / per_line)
            height = 1 + TRAY_LINE * (down - 1)
            trays.append(Tray(node, ends, math.ceil(len(ends) / down), bottom, height))
            middles.append(bottom + (height / 2 if centred else 0.5))
            bottom += height
        middles = middles or [top + 0.5]
        named[node] = (middles[0] + middles[-1]) / 2 if centred else middles[0]
        return max(bottom, top + 1)

    return Layout(named, trays, place(0, 0))
