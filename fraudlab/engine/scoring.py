"""The one scoring path: transactions and a model in, every detector's evidence for every row out."""

from collections.abc import Callable, Mapping
from contextlib import AbstractContextManager, nullcontext
from dataclasses import dataclass, replace
from functools import cached_property, partial

import numpy as np

from fraudlab.detectors.contract import Context, Detector
from fraudlab.domain.clock import end_of_day
from fraudlab.domain.errors import FraudLabError, fault_words
from fraudlab.domain.lists import ListKind, Lists, listed
from fraudlab.domain.settings import Needs, Settings
from fraudlab.domain.transactions import Array, Arrays, Transactions, is_absent
from fraudlab.engine.evidence import completed, gather
from fraudlab.engine.model import Model
from fraudlab.engine.profiles import fit_profiles
from fraudlab.engine.registry import DETECTORS
from fraudlab.engine.workers import HERE, Workers
from fraudlab.system.progress import Progress, portion, silent

Keeper = Callable[[str, object, Callable[[], Arrays]], Arrays]
"""Takes a result's name, what else than rows and model it depends on, and a way to compute it if it is not kept."""


def keep_nothing(name: str, inputs: object, compute: Callable[[], Arrays]) -> Arrays:
    return compute()


@dataclass(frozen=True, eq=False)
class Scored:
    rows: Transactions
    """With the model's label delay. They keep their labels even if the model may not use them."""
    model: Model
    settings: Settings
    """Those under which the evidence was gathered."""
    lists: Lists
    profiles: Arrays
    """The model's, or fitted anew where the settings differ from those it was trained with."""
    shared: Arrays
    evidence: Arrays
    faults: dict[str, str]
    """For each detector that failed, the error. Its evidence is absent, and the others' is whole."""
    horizon: int
    """The end of the data's last day. A period that ends later has not been judged yet."""

    @cached_property
    def live(self) -> Array:
        """True for the rows that training did not see."""
        return self.rows.time > self.model.until

    @cached_property
    def trusted(self) -> Array:
        kinds = [ListKind.TRUSTED]
        return listed(self.lists, kinds, "card", self.rows) | listed(self.lists, kinds, "merchant", self.rows)

    @property
    def seen(self) -> Transactions:
        """The rows as the detectors saw them: without their labels if the model may not use those."""
        return visible_to(self.model, self.rows)

    def of_card(self, card: int) -> "Scored":
        """One card's part, without copying."""
        part = self.rows.rows_of(card)
        return replace(self, rows=self.rows[part], evidence={n: a[part] for n, a in self.evidence.items()})


def visible_to(model: Model, rows: Transactions) -> Transactions:
    return rows if model.labels_allowed else rows.without_labels()


def score(
    rows: Transactions,
    model: Model,
    settings: Settings,
    lists: Lists = (),
    *,
    keep: Keeper = keep_nothing,
    workers: Callable[[], AbstractContextManager[Workers]] = lambda: nullcontext(HERE),
    progress: Progress = silent,
) -> Scored:
    """Exact for any settings: a detector whose profiles were trained with others is fitted again first."""
    rows = replace(rows, label_delay=model.label_delay)
    seen = visible_to(model, rows)
    scored = Scored(rows, model, settings, lists, dict(model.profiles), {}, {}, {}, end_of_day(rows.span[1]))

    def refit(detector: Detector, report: Progress) -> Arrays:
        with workers() as pool:
            profiles, faults = fit_profiles(seen, model.until, settings, [detector], pool, report)
        if faults:
            raise RuntimeError(faults[detector.name])
        return profiles

    def run(detector: Detector, report: Progress) -> Arrays:
        inputs = {s.key: settings[s.key] for s in detector.settings if s.needs is Needs.RETRAIN}
        if any(model.fitted_with.get(key) != value for key, value in inputs.items()):
            scored.profiles.update(keep(f"{detector.name} profiles", inputs, lambda: refit(detector, report)))
        scored.shared.update(keep(f"{detector.name} tables", None, lambda: detector.share(seen)))
        inputs |= {s.key: settings[s.key] for s in detector.settings if s.needs is Needs.RESCORE}
        inputs["lists"] = lists if detector.reads_lists else None
        inputs["faults"] = sorted(scored.faults)
        return keep(detector.name, inputs, lambda: gather(detector, seen, _context(scored), report))

    for index, detector in enumerate(DETECTORS):
        report = portion(progress, index / len(DETECTORS), (index + 1) / len(DETECTORS))
        _add_evidence(scored, detector, partial(run, detector, report))
    return scored


def score_card(scored: Scored, card: Transactions, settings: Settings | None = None) -> Scored:
    """Scores one card's rows, which may hold tried or injected payments, against the portfolio as it is.

    They feed nothing shared, so the time does not depend on the number of cards.
    """
    settings = settings or scored.settings
    card = replace(card, label_delay=scored.model.label_delay)
    seen, horizon = visible_to(scored.model, card), max(scored.horizon, end_of_day(card.span[1]))
    result = replace(scored, rows=card, settings=settings, evidence={}, faults={}, horizon=horizon)
    changed = settings.differences(scored.settings) & settings.needing(Needs.RETRAIN).keys()
    if stale := [each for each in DETECTORS if any(s.key in changed for s in each.settings)]:
        refitted = fit_profiles(seen, scored.model.until, settings, stale)[0]
        result = replace(result, profiles=scored.profiles | refitted)
    for detector in DETECTORS:
        _add_evidence(result, detector, partial(gather, detector, seen, _context(result)))
    return result


def with_card(scored: Scored, card: Scored) -> Scored:
    """The portfolio with one card's rows and evidence replaced by what `score_card` gave."""
    part = scored.rows.rows_of(int(card.rows.card[0]))

    def spliced(whole: Array, new: Array) -> Array:
        return np.concatenate([whole[: part.start], new, whole[part.stop :]])

    present = scored.rows.columns().keys() | card.rows.columns().keys()
    own = replace(card.rows, kept=scored.rows.kept)
    columns = {key: spliced(scored.rows.column(key), own.column(key)) for key in present}
    rows = scored.rows.with_columns(columns, card.rows.names)
    found = {
        name: spliced(whole, card.evidence[name])
        for name, whole in scored.evidence.items()
        if not (is_absent(whole) and is_absent(card.evidence[name]))
    }
    evidence = {
        name: array for each in DETECTORS for name, array in completed(each, found, len(rows)).items()
    }
    return replace(scored, rows=rows, evidence=evidence, horizon=card.horizon)


def _context(scored: Scored) -> Context:
    return Context(
        scored.settings, scored.profiles, scored.shared, scored.model.learned, scored.evidence, scored.lists
    )


def _add_evidence(scored: Scored, detector: Detector, compute: Callable[[], Mapping[str, Array]]) -> None:
    found: Mapping[str, Array] = {}
    try:
        found = compute()
    except (FraudLabError, MemoryError):
        raise
    except Exception as error:
        scored.faults[detector.name] = fault_words(error)
    scored.evidence.update(completed(detector, found, len(scored.rows)))
