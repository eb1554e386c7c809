"""Finds a card and moments of which all that a lesson claims is true, and fills in its numbers."""

import math
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass

import numpy as np

from fraudlab.domain.clock import HOUR, NEVER, end_of_day, period_around
from fraudlab.domain.settings import Settings
from fraudlab.domain.transactions import Array
from fraudlab.engine.card_view import CardView
from fraudlab.engine.decisions import Decisions, decide
from fraudlab.engine.model import Model
from fraudlab.engine.presets import Choice
from fraudlab.engine.registry import CHECKS
from fraudlab.engine.replay import Cursor, Timeline
from fraudlab.engine.scoring import Scored, pending_settings
from fraudlab.simulation.fraudster import ScenarioError
from fraudlab.system.progress import Progress, silent
from fraudlab.teaching.bookmarks import scene_at
from fraudlab.teaching.facts import Facts, Suspect
from fraudlab.teaching.figures import Figures, Payment, position_of
from fraudlab.teaching.injection import Injection, injected
from fraudlab.teaching.lesson import Lesson, LessonError, Moment, NoExampleError, Step
from fraudlab.teaching.phrases import filled, holds
from fraudlab.teaching.scene import Scene

MOST_TRIES = 80


@dataclass(frozen=True)
class Staged:
    lesson: Lesson
    choice: Choice
    baseline: Decisions
    """The stored rows under the lesson's own settings."""
    scenes: Sequence[Scene]
    moments: dict[str, Payment]


def stage(
    lesson: Lesson,
    model: Model,
    timeline: Timeline,
    score: Callable[[Settings], Scored],
    progress: Progress = silent,
) -> Staged:
    """Tries each payment that fits the first moment in turn. `score` scores the stored rows."""
    search = _Search(lesson, model, timeline, score)
    first = next(iter(lesson.moments.values()), None)
    if first is None:
        return _Attempt(search, 0, 0).staged()
    with suppress(NoExampleError):
        for tried, position in enumerate(
            _fitting(first, Facts(search.baseline, search.suspect))[:MOST_TRIES].tolist()
        ):
            progress("Finding an example", tried / MOST_TRIES)
            with suppress(NoExampleError, ScenarioError):
                return _Attempt(search, position, tried).staged()
    raise NoExampleError(f'The payments since training hold no example for "{lesson.title}".')


class _Search:
    """What all attempts share."""

    def __init__(
        self, lesson: Lesson, model: Model, timeline: Timeline, score: Callable[[Settings], Scored]
    ) -> None:
        self.lesson, self.model, self.timeline, self._score = lesson, model, timeline, score
        self.choice = Choice(lesson.preset, dict(lesson.settings))
        self.baseline = decide(score(self.choice.settings(model)))
        self.suspect = Suspect(self.baseline.rows)

    def under(self, settings: Settings) -> Decisions:
        changed = settings.differences(self.baseline.settings)
        if pending_settings(self.baseline.scored, settings):
            return decide(self._score(settings))
        return decide(self.baseline.scored, settings, self.baseline) if changed else self.baseline


def _fitting(moment: Moment, facts: Facts) -> Array:
    fits = facts.decisions.scored.live & facts.rows.spending
    for condition in moment.where:
        fits = fits & holds(condition, facts)
    found = np.flatnonzero(fits)
    order = -np.nan_to_num(facts[moment.best] * 1.0) if moment.best else facts.rows.time
    return found[np.argsort(order[found], kind="stable")]


class _Attempt:
    """The lesson from one first payment. It raises `NoExampleError` as soon as something does not fit."""

    def __init__(self, search: _Search, start: int, seed: int) -> None:
        self._search, self._start, self._seed = search, start, seed
        self._moments: dict[str, Payment] = {}
        self._injection: Injection | None = None
        self._defrauded: Scored | None = None
        self._with_fraud: set[str] = set()
        """The moments from the injection on. The steps at the others show no fraud."""

    def staged(self) -> Staged:
        search = self._search
        for name, moment in search.lesson.moments.items():
            self._moments[name] = self._find(moment)
            if self._injection:
                self._with_fraud.add(name)
        scenes = [scene for step in search.lesson.steps if (scene := self._scene(step))]
        if not scenes:
            raise NoExampleError("No step applies.")
        return Staged(search.lesson, search.choice, search.baseline, scenes, self._moments)

    def _card(self, card: int, stored: Decisions, with_fraud: bool = True) -> Decisions:
        if not (with_fraud and self._injection and self._injection.card == card):
            return stored.of_card(card)
        kept = self._defrauded if stored.scored is self._search.baseline.scored else None
        return decide(kept or self._injection.scored(stored.scored), stored.settings)

    def _fact_at(self, name: str, moment: str) -> Array:
        if moment not in self._moments:
            raise LessonError(
                f'The lesson refers to the moment "{moment}" before it is found. Mend its file.'
            )
        card, row = self._moments[moment]
        decisions = self._card(card, self._search.baseline, moment in self._with_fraud)
        return Facts(decisions, self._search.suspect)[name][position_of(decisions, row)]

    def _find(self, moment: Moment) -> Payment:
        search, rows = self._search, self._search.baseline.rows
        if not (other := moment.after or moment.before):
            facts = Facts(search.baseline, search.suspect, self._fact_at)
            found = _fitting(moment, facts) if self._moments else np.array([self._start])
            found = found[~np.isin(rows.card[found], [card for card, _ in self._moments.values()])]
        else:
            card, row = self._moments[other]
            decisions = self._card(card, search.baseline)
            rows, at = decisions.rows, position_of(decisions, row)
            if moment.inject:
                start = int(rows.time[at] + moment.hours * HOUR)
                self._injection = Injection(card, moment.inject, start, moment.difficulty, self._seed)
                self._defrauded = self._injection.scored(search.baseline.scored)
                rows = self._defrauded.rows
                found = np.flatnonzero(injected(rows))
            else:
                found = _fitting(moment, Facts(decisions, search.suspect, self._fact_at))
                found = found[found > at] if moment.after else found[found < at][::-1]
        if not len(found):
            raise NoExampleError("No payment fits.")
        return int(rows.card[found[0]]), int(rows.row[found[0]])

    def _scene(self, step: Step) -> Scene | None:
        search, lesson = self._search, self._search.lesson
        changes = {**({} if step.preset else lesson.settings), **step.settings}
        choice = Choice(step.preset or lesson.preset, changes)
        if step.place:
            return scene_at(step.place, step, choice, search.baseline.scored, lesson.workspace)
        (card, row), with_fraud = self._moments[step.at], step.at in self._with_fraud
        decisions = self._card(card, search.baseline, with_fraud)
        position = position_of(decisions, row)
        if step.let_pass:
            check, _, moment = step.let_pass.partition("@")
            choice = Choice(choice.preset, changes | self._just_passing(check, moment or step.at))
        stored, time = search.under(choice.settings(search.model)), int(decisions.rows.time[position])
        ends = {"day": end_of_day(time), "week": period_around(time)[1], "all": NEVER - 1}
        now = ends.get(step.until, time)

        def view_of(shown: int) -> CardView:
            decisions = self._card(shown, stored, with_fraud)
            arrived = int(np.searchsorted(decisions.rows.time, now, "right"))
            arrived = position + 1 if shown == card and step.until == "payment" else arrived
            return CardView(shown, decisions, 0, arrived, Cursor(now, arrived))

        figures = Figures(
            view_of, (card, row), self._moments, stored, search.baseline, search.timeline, search.suspect
        )
        if not all(holds(condition, figures) for condition in step.only_if):
            return None
        for claim in step.claims:
            if not holds(claim, figures):
                raise NoExampleError(f"It is not true that {claim}.")
        injection = self._injection if with_fraud else None
        return Scene(
            step, filled(step.text, figures), choice, injection, card, time, row, ends.get(step.until)
        )

    def _just_passing(self, name: str, moment: str) -> dict[str, float]:
        check, value = CHECKS[name], float(self._fact_at(name, moment))
        if not (setting := check.threshold) or not math.isfinite(value):
            raise NoExampleError("The check abstains.")
        steps = math.floor(value / setting.step) + (not check.below)
        return {setting.key: min(max(round(steps * setting.step, 9), setting.low), setting.high)}
