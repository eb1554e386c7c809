"""Scoring one card again, with tried or injected payments or under other settings, against a scored portfolio."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import replace
from functools import cache, partial

import numpy as np

from fraudlab.detectors.contract import Detector
from fraudlab.detectors.runs import positions_between
from fraudlab.domain.clock import NEVER, end_of_day
from fraudlab.domain.settings import Needs, Settings
from fraudlab.domain.transactions import Array, Arrays, Transactions, absent, is_absent
from fraudlab.engine.evidence import completed, gather, score_stretch
from fraudlab.engine.registry import DETECTORS, RISK
from fraudlab.engine.scoring import Scored, add_evidence, refit_profiles, shaping_settings, visible_to


def score_card(scored: Scored, card: Transactions, settings: Settings | None = None) -> Scored:
    """Scores the rows of one card or a few, which may hold tried or injected payments, against the portfolio.

    They change no other card's scores.
    """
    settings = settings or scored.settings
    card = replace(card, label_delay=scored.model.label_delay)
    tried = ~np.isin(card.time, scored.rows.time[scored.rows.positions_of(card.cards)])
    seen, horizon = (
        visible_to(scored.model, card),
        end_of_day(int(card.time[tried].max(initial=scored.horizon))),
    )
    result = replace(scored, rows=card, settings=settings, evidence={}, faults={}, horizon=horizon)
    changed = settings.differences(scored.settings) & settings.needing(Needs.RETRAIN).keys()
    if stale := [each for each in DETECTORS if any(s.key in changed for s in each.settings)]:
        refitted = [refit_profiles(training, seen, settings, stale) for training in scored.model.trainings]
        profiles = [old | new for old, (new, _) in zip(scored.trained_profiles, refitted, strict=True)]
        result = replace(result, trained_profiles=profiles, faults=refitted[-1][1])
    company = cache(partial(_Company, scored, card))
    for detector in DETECTORS:
        # The risk reads each row's own evidence alone, so the rows before the first new one need no second look.
        if (reach := 0 if detector is RISK else detector.reach(settings)) is None:
            add_evidence(result, detector, partial(gather, detector, seen, result.context))
        else:
            resettled = shaping_settings(detector, settings) != shaping_settings(detector, scored.settings)
            add_evidence(
                result, detector, partial(_among_other_cards, detector, result, company, reach, resettled)
            )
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
    evidence = {name: array for each in DETECTORS for name, array in completed(each, found, rows).items()}
    return replace(scored, rows=rows, evidence=evidence, horizon=card.horizon)


class _Company:
    """Some cards' rows from the first changed one on, with all cards' rows within `reach` before them.

    With `whole`, every row of these cards counts as changed.
    """

    def __init__(self, portfolio: Scored, cards: Transactions, reach: int, whole: bool) -> None:
        self.portfolio, every = portfolio, portfolio.rows
        stored = every.positions_of(cards.cards)
        self.since = int(cards.time.min()) if whole else _first_change(every[stored], cards)
        self.again, self.unchanged = cards.time >= self.since, stored[every.time[stored] < self.since]
        self.recent = np.flatnonzero(cards.time >= self.since - reach)
        near = positions_between(every, self.since - reach, cards.span[1]) if reach else np.arange(0)
        found = np.minimum(np.searchsorted(near, stored), len(near) - 1)
        near = np.delete(near, found[near[found] == stored]) if len(near) else near
        places = np.searchsorted(near, np.searchsorted(every.card, cards.card[self.recent]))
        self.own = places + np.arange(len(places))
        """Where the cards' `recent` rows lie among `rows`."""
        self._taken = np.insert(near, places, 0)
        self._taken.flags.writeable = False
        cards = replace(cards, kept=every.kept)
        keys = every.columns().keys() | cards.columns().keys()
        columns = {key: self.mixed(cards.column(key)[self.recent], every.column(key)) for key in keys}
        self.rows = visible_to(portfolio.model, every.with_columns(columns, cards.names))

    def mixed(self, own: Array, others: Array) -> Array:
        """A column for `rows`, from the values of the cards' `recent` rows and from the portfolio's column."""
        found = others[self._taken] if len(others) else np.empty(len(self._taken), own.dtype)
        found[self.own] = own
        return found

    def evidence(self, name: str, own: Array) -> Array:
        """A tried payment may fill a column that the portfolio lacks, and so bring evidence of its own."""
        others = self.portfolio.evidence.get(name, absent(own.dtype.type, np.nan, len(self.portfolio.rows)))
        if is_absent(own) and is_absent(others):
            return absent(own.dtype.type, np.nan, len(self.rows))
        return self.mixed(own[self.recent], others)


def _first_change(stored: Transactions, cards: Transactions) -> int:
    added, removed = ~np.isin(cards.row, stored.row), ~np.isin(stored.row, cards.row)
    return int(min(cards.time[added].min(initial=NEVER), stored.time[removed].min(initial=NEVER)))


def _among_other_cards(
    detector: Detector, card: Scored, company: Callable[[int, bool], _Company], reach: int, whole: bool
) -> Arrays:
    """The evidence before the first changed row is the portfolio's, and scoring goes on from there."""
    among = company(reach, whole)
    stored, evidence = among.portfolio.evidence, {}
    for name, blank in completed(detector, {}, card.rows).items():
        evidence[name] = np.array(blank)
        if name in stored:
            evidence[name][~among.again] = stored[name][among.unchanged]
    if among.again.any():
        context = replace(
            card.context,
            evidence=_Mixed(among, card.evidence),
            since=among.since,
            look_up=lambda name, at: among.evidence(name, evidence[name])[at],
        )
        own = among.own[among.again[among.recent]]
        positions, found = score_stretch(detector, among.rows, np.arange(len(among.rows)), context)
        judged = np.isin(own, positions)
        for name, values in found.items():
            evidence[name][np.flatnonzero(among.again)[judged]] = values[
                np.searchsorted(positions, own[judged])
            ]
    return {name: values for name, values in evidence.items() if not np.isnan(values).all()}


class _Mixed(Mapping[str, Array]):
    """The evidence so far, for the rows of a `_Company`. Each array is put together when it is asked for."""

    def __init__(self, company: _Company, own: Arrays) -> None:
        self._company, self._own = company, own

    def __getitem__(self, name: str) -> Array:
        return self._company.evidence(name, self._own[name])

    def __iter__(self) -> Iterator[str]:
        return iter(self._own)

    def __len__(self) -> int:
        return len(self._own)
