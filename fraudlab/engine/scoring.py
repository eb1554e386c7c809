"""The one scoring path: transactions and a model in, every detector's evidence for every row out.

A detector that raises an error abstains, the user is told, and the others' results stand. Evidence that needs no model,
such as the habits', is worked out once in training, and scoring finds it in the cache.
"""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import Any

import numpy as np

from fraudlab.detectors.contract import Context, Detector, Superseded
from fraudlab.domain.clock import DAY, NEVER, end_of_day
from fraudlab.domain.lists import ListKind, Lists, listed
from fraudlab.domain.settings import Needs, Settings
from fraudlab.domain.transactions import Array, Arrays, Transactions
from fraudlab.engine.evidence import completed, gather
from fraudlab.engine.faults import UNTRAINED, noting
from fraudlab.engine.incremental import EarlierEvidence
from fraudlab.engine.late_verdicts import for_scoring, for_training, known_to_training
from fraudlab.engine.model import Model
from fraudlab.engine.profiles import fit_profiles
from fraudlab.engine.registry import DETECTORS, RISK, read_by
from fraudlab.engine.scheduler import run_detectors
from fraudlab.engine.workers import HERE, Workers, threads
from fraudlab.system.progress import Progress, silent

Cache = Callable[[str, object, Callable[[], Arrays]], Arrays]
"""Takes a result's name, what else than the rows it depends on, and a way to compute it if it is not cached."""


Earlier = Callable[[str, object], EarlierEvidence | None]
"""Takes the same name and dependencies, and finds that result for earlier rows of the same workspace."""


def no_cache(name: str, inputs: object, compute: Callable[[], Arrays]) -> Arrays:
    return compute()


@dataclass(frozen=True, eq=False)
class Scored:
    rows: Transactions
    """With the model's label delay. They keep their labels even if the model may not use them."""
    model: Model
    settings: Settings
    """Those under which the evidence was gathered."""
    lists: Lists
    trained_profiles: Sequence[Arrays]
    """Those of each of `model.trainings`, or fitted anew where the settings differ from those it had."""
    shared: Arrays
    evidence: Arrays
    faults: dict[str, str]
    """For each detector that failed, the error. Its evidence is absent, and the others' is whole."""
    horizon: int
    """The end of the data's last day, stray dates aside. A period that ends later has not been judged yet."""
    outset: int
    """The data's first time, stray dates aside."""
    only: Array | None = None
    """Where just a chosen few rows may raise alerts, as in a practice shift: their numbers."""
    missing_plugins: Sequence[str] = ()
    """A warning for each plug-in that the workspace uses and that is not loaded."""

    @cached_property
    def first_time(self) -> int:
        """Where an axis over these rows starts: at the first that is no stray, and by the horizon."""
        return int(self.rows.time[self.rows.time >= self.outset].min(initial=self.horizon))

    @property
    def profiles(self) -> Arrays:
        """Those of the latest training."""
        return self.trained_profiles[-1]

    @property
    def context(self) -> Context:
        earlier = [
            Superseded(through, profiles, each.learned)
            for (through, each), profiles in zip(self.model.handovers, self.trained_profiles, strict=False)
        ]
        return Context(
            self.settings, self.profiles, self.shared, self.model.learned, self.evidence, self.lists, earlier
        )

    @cached_property
    def live(self) -> Array:
        """True for the rows under review: those that the model which judges them did not see."""
        return self.rows.time > self.model.until

    def days_under_review(self, through: int = NEVER) -> int:
        """The days from the training date to this time or the data's end, and at least 1."""
        first = max(self.model.until // DAY, self.outset // DAY - 1)
        return max(min(through, self.horizon) // DAY - first, 1)

    @cached_property
    def may_alert(self) -> Array:
        return self.live if self.only is None else self.live & np.isin(self.rows.row, self.only)

    @cached_property
    def trusted(self) -> Array:
        marked = np.zeros(len(self.rows), bool)
        for subject in {entry.subject for entry in self.lists}:
            marked |= listed(self.lists, [ListKind.TRUSTED], subject, self.rows)
        return marked

    @cached_property
    def notes(self) -> dict[object, Any]:
        """What readings and views of this evidence have worked out, and may need again."""
        return {}

    @property
    def seen(self) -> Transactions:
        """The rows as the detectors saw them: without their labels if the model may not use those."""
        return visible_to(self.model, self.rows)

    def of_card(self, card: int) -> "Scored":
        """One card's part, without copying."""
        part = self.rows.rows_of(card)
        return replace(self, rows=self.rows[part], evidence={n: a[part] for n, a in self.evidence.items()})


def pending_settings(scored: Scored, settings: Settings) -> dict[str, Needs]:
    """The changed settings that the evidence does not reflect, each with the work that it calls for."""
    followed = {setting.key for detector in DETECTORS for setting in detector.follows(settings)}
    needs = {key: settings.declared[key].needs for key in settings.differences(scored.settings)}
    return {key: max(work, Needs.RESCORE) for key, work in needs.items() if work or key in followed}


def visible_to(model: Model, rows: Transactions) -> Transactions:
    return for_scoring(rows, model) if model.labels_allowed else rows.without_labels()


def score(
    rows: Transactions,
    model: Model,
    settings: Settings,
    lists: Lists = (),
    *,
    cache: Cache = no_cache,
    earlier: Earlier = lambda name, inputs: None,
    progress: Progress = silent,
) -> Scored:
    """Exact for any settings: a detector whose profiles were trained with others is fitted again first."""
    rows = replace(rows, label_delay=model.label_delay, unlabelled=model.unlabelled)
    seen = visible_to(model, rows)
    profiles = [dict(each.profiles) for each in model.trainings]
    first, last = rows.usual_span
    evidence: Arrays = {}
    scored = Scored(rows, model, settings, lists, profiles, {}, evidence, {}, end_of_day(last), first)

    version = model.token, model.until, known_to_training(seen, model)

    def refit(detector: Detector, training: Model, report: Progress) -> Arrays:
        with threads() as pool:
            refitted, faults = refit_profiles(training, seen, settings, [detector], pool, report)
        if faults:
            raise RuntimeError(faults[detector.name])
        return refitted

    def run(detector: Detector, report: Progress) -> Arrays:
        trained_with = _settings_of(detector, settings, Needs.RETRAIN)
        for place, training in enumerate(model.trainings):
            changed = any(training.fitted_with.get(key) != value for key, value in trained_with.items())
            if changed or (detector.has_profile and detector.name not in training.detectors):
                name = f"{detector.name} profiles" + (f" {place}" if training is not model else "")
                profiles[place] |= cache(
                    name, (version, trained_with), partial(refit, detector, training, report)
                )
        scored.shared.update(cache(f"{detector.name} tables", None, lambda: detector.share(seen)))
        # Another detector's turn may add to the profiles meanwhile.
        context = replace(scored, trained_profiles=[dict(each) for each in profiles]).context
        inputs = depends_on(detector, context, scored.faults, version)

        def compute() -> Arrays:
            found = earlier(detector.name, inputs)
            if found and needs_model(detector) and found.since <= model.learned_until:
                # Profiles may have been fitted again, on rows that have changed.
                found = None
            return gather(detector, seen, context, report, found)

        return cache(detector.name, inputs, compute)

    def turn(detector: Detector, report: Progress) -> None:
        add_evidence(scored, detector, partial(run, detector, report))

    run_detectors(DETECTORS, turn, len(rows), progress)
    return scored


def needs_model(detector: Detector) -> bool:
    """False for a detector whose evidence is the same under every training, and so stays cached across them."""
    return any(each.has_profile or each is RISK for each in read_by([detector]))


def depends_on(
    detector: Detector, context: Context, faults: Mapping[str, str], model: object = None
) -> object:
    """All that shapes the detector's evidence beside the rows. `model` tells one training from another."""
    sources = read_by([detector])
    return (
        model if needs_model(detector) else None,
        shaping_settings(detector, context.settings),
        context.lists if any(each.reads_lists for each in sources) else None,
        [each.name for each in sources if each.name in faults],
        [each.code for each in sources if each.code],
    )


def refit_profiles(
    training: Model,
    rows: Transactions,
    settings: Settings,
    detectors: Sequence[Detector],
    workers: Workers = HERE,
    progress: Progress = silent,
) -> tuple[Arrays, dict[str, str]]:
    rows = for_training(rows, training.learned_until, training.verdicts_by)
    return fit_profiles(rows, training.learned_until, settings, detectors, workers, progress)


def add_evidence(scored: Scored, detector: Detector, compute: Callable[[], Mapping[str, Array]]) -> None:
    found: Mapping[str, Array] = {}
    if detector.has_profile and detector.name not in scored.model.detectors:
        scored.faults[detector.name] = UNTRAINED
    elif detector.in_use(scored.settings):
        with noting(scored.faults, detector):
            found = compute()
    scored.evidence.update(completed(detector, found, scored.rows))


def _settings_of(detector: Detector, settings: Settings, *needs: Needs) -> dict[str, object]:
    keys = [each.key for each in detector.settings if each.needs in needs]
    return {
        key: (*settings.earlier(key), settings[key]) if settings.earlier(key) else settings[key]
        for key in keys
    }


def shaping_settings(detector: Detector, settings: Settings) -> list[dict[str, object]]:
    """The settings that shape the detector's evidence: its own, and those of all that it reads."""
    return [
        _settings_of(each, settings, Needs.RETRAIN, Needs.RESCORE)
        | {s.key: (settings[s.key], settings.earlier(s.key)) for s in each.follows(settings)}
        for each in read_by([detector])
    ]
