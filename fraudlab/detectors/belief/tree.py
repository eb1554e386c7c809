"""The decision tree of Save et al.: grown on the six steps' evidence, or without labels the steps themselves.

It only explains, and decides nothing.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from fraudlab.detectors.belief.steps import STEPS, BeliefClass, belief_class, belief_steps, limit_words
from fraudlab.detectors.contract import Reading
from fraudlab.domain.clock import date_words
from fraudlab.domain.transactions import Array, Transactions

DEPTH = 3
LEAST_LABELS = 5
"""Of each kind to grow a tree at all, and of both together in a leaf."""
MOST_GENUINE = 100_000

_QUESTIONS = (
    "Number fails Luhn?",
    "Addresses differ?",
    "Outlierness over {percent}?",
    "Combined over {percent}?",
    "Fraud odds over {ratio}×?",
    "Bayes over {percent}?",
)


@dataclass(frozen=True)
class Node:
    text: str
    column: float
    row: float
    parent: int | None = None
    answer: str = ""
    """What leads here from the parent."""
    leaning: BeliefClass | None = None
    """Only leaves have one."""
    help: str = ""


@dataclass(frozen=True)
class Drawing:
    """A tree laid out on a grid, with one payment's way through it."""

    caption: str
    nodes: tuple[Node, ...]
    path: tuple[int, ...]


@dataclass(frozen=True, eq=False)
class GrownTree:
    classifier: Any
    """scikit-learn's. The nodes are in the order of its own."""
    nodes: tuple[Node, ...]
    caption: str

    def drawing(self, reading: Reading) -> Drawing:
        tree, path = self.classifier.tree_, [0]
        (evidence,) = step_evidence(reading.rows, reading.values, np.array([reading.position]))
        while tree.children_left[at := path[-1]] >= 0:
            over = float(evidence[tree.feature[at]]) > tree.threshold[at]
            path.append(int((tree.children_right if over else tree.children_left)[at]))
        return Drawing(self.caption, self.nodes, tuple(path))


def step_evidence(rows: Transactions, evidence: Mapping[str, Array], positions: Array) -> Array:
    """[payment, step], from what no slider changes. A step that abstains gives what it gives for no evidence."""
    initial, revised = (
        np.nan_to_num(evidence["belief_initial"][positions]),
        evidence["belief_revised"][positions],
    )
    ratio = evidence["belief_if_fraud"][positions] / evidence["belief_if_genuine"][positions]
    return np.column_stack(
        [
            evidence["luhn"][positions] > 0,
            rows.address_match[positions] == 0,
            np.nan_to_num(evidence["belief_outlierness"][positions]),
            initial,
            np.nan_to_num(ratio, nan=1),
            np.where(np.isnan(revised), initial, revised),
        ]
    ).astype(np.float32)


def grow_tree(rows: Transactions, evidence: Mapping[str, Array], until: int) -> GrownTree | None:
    """From the payments whose labels training knew. None if those are too few, or no question tells them apart."""
    labels = np.where((rows.time <= until) & rows.spending, rows.labels_known_by(until), -1)
    frauds, genuine = np.flatnonzero(labels == 1), np.flatnonzero(labels == 0)
    if min(len(frauds), len(genuine)) < LEAST_LABELS:
        return None
    # Before any fraud is known the histories abstain, and a tree would learn to ask about that.
    compared = [each[~np.isnan(evidence["belief_if_fraud"][each])] for each in (frauds, genuine)]
    if min(map(len, compared)) >= LEAST_LABELS:
        frauds, genuine = compared
    from sklearn.tree import DecisionTreeClassifier

    chosen = np.append(frauds, genuine[:: len(genuine) // MOST_GENUINE + 1])
    # Fraud is so rare that, unweighted, a tree would do best by calling everything genuine.
    classifier = DecisionTreeClassifier(
        max_depth=DEPTH,
        min_samples_leaf=LEAST_LABELS,
        min_impurity_decrease=0.001,
        class_weight="balanced",
        random_state=0,
    ).fit(step_evidence(rows, evidence, chosen), labels[chosen])
    if classifier.tree_.node_count == 1:
        return None

    def reaching(positions: Array) -> Array:
        leaves = classifier.apply(step_evidence(rows, evidence, positions))
        return np.bincount(leaves, minlength=classifier.tree_.node_count)

    caption = (
        f"Grown on {len(frauds):,} frauds and {len(genuine):,} genuine payments known by {date_words(until)}"
    )
    return GrownTree(classifier, _laid_out(classifier.tree_, reaching(frauds), reaching(genuine)), caption)


def _laid_out(tree: Any, frauds: Array, genuine: Array) -> tuple[Node, ...]:
    """Left to right: a row for each leaf, and each question halfway between its answers."""
    nodes: dict[int, Node] = {}
    overall = frauds.sum() / (frauds.sum() + genuine.sum())

    def place(at: int, depth: int, parent: int | None, answer: str) -> float:
        if tree.children_left[at] < 0:
            row = float(sum(node.leaning is not None for node in nodes.values()))
            total = frauds[at] + genuine[at]
            share = frauds[at] / total
            leaning = BeliefClass.GENUINE if share <= overall else BeliefClass.SUSPECT
            about = f"{frauds[at]:,} of {total:,} such payments in training were fraud, against {overall:.2%} of all."
            text = f"{_percent(share)} fraud"
            nodes[at] = Node(
                text, depth, row, parent, answer, BeliefClass.FRAUD if share > 0.5 else leaning, about
            )
            return row
        yes = place(int(tree.children_right[at]), depth + 1, at, "yes")
        row = (yes + place(int(tree.children_left[at]), depth + 1, at, "no")) / 2
        step, limit = tree.feature[at], tree.threshold[at]
        text = _QUESTIONS[step].format(percent=f"{100 * limit:.3g}%", ratio=f"{float(f'{limit:.2g}'):g}")
        nodes[at] = Node(text, depth, row, parent, answer, help=f"Step {step + 1}, {STEPS[step]}. {text}")
        return row

    place(0, 0, None, "")
    return tuple(nodes[at] for at in sorted(nodes))


def _percent(share: float) -> str:
    if 0 < share < 0.0001:
        return "<0.01%"
    return f"{share:.0%}" if share >= 0.1 else f"{100 * share:.2g}%"


def steps_drawing(reading: Reading) -> Drawing:
    """The six steps from top to bottom, with the ways out to either side."""
    low, high = limit_words(reading)
    luhn, combined, bayes = (STEPS.index(title) for title in ("Luhn test", "Combined", "Bayes"))
    steps = [
        Node(
            step.title + (f" {step.fraud:.0%}" if at and step.counts else ""),
            1,
            at,
            at - 1 if at else None,
            help=step.text,
        )
        for at, step in enumerate(belief_steps(reading))
    ]
    exits = declined, genuine, fraud, cleared, revised_to_fraud = (
        Node("Declined", 2, luhn, luhn, "fails", BeliefClass.FRAUD),
        Node("Genuine", 0, combined, combined, f"< {low}", BeliefClass.GENUINE),
        Node("Fraud", 2, combined, combined, f"> {high}", BeliefClass.FRAUD),
        Node("Not flagged", 0, bayes, bayes, f"≤ {high}", BeliefClass.GENUINE),
        Node("Fraud", 2, bayes, bayes, f"> {high}", BeliefClass.FRAUD),
    )
    nodes = (*steps, *exits)
    last = {
        None: steps[combined],
        BeliefClass.GENUINE: genuine,
        BeliefClass.FRAUD: fraud,
        BeliefClass.SUSPECT: revised_to_fraud if belief_class(reading) is BeliefClass.FRAUD else cleared,
    }[belief_class(reading, "belief_initial")]
    path = [nodes.index(declined if reading["luhn"] > 0 else last)]
    while (parent := nodes[path[0]].parent) is not None:
        path.insert(0, parent)
    return Drawing(
        "The six steps. With fraud labels in training, a tree is grown instead", nodes, tuple(path)
    )
