"""Scoring one card again, with tried or injected payments or under other settings, against a scored portfolio."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from functools import cache, partial

import numpy as np

from fraudlab.detectors.contract import Detector
from fraudlab.domain.clock import end_of_day
from fraudlab.domain.ordering import order_by
from fraudlab.domain.settings import Needs, Settings
from fraudlab.domain.transactions import Array, Arrays, Transactions, is_absent
from fraudlab.engine.company import Company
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
    company = cache(partial(Company, scored, card))

    def compute(detector: Detector) -> Arrays:
        # The risk reads each row's own evidence alone, so the rows before the first new one need no second look.
        if (reach := 0 if detector is RISK else detector.reach(settings)) is None:
            return gather(detector, seen, result.context)
        whole = shaping_settings(detector, settings) != shaping_settings(detector, scored.settings)
        return _among_other_cards(detector, result, company(reach, whole, detector.in_arrival_order))

    for detector in DETECTORS:
        add_evidence(result, detector, partial(compute, detector))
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


def _among_other_cards(detector: Detector, card: Scored, company: Company) -> Arrays:
    """The evidence before the first changed row is the portfolio's, and scoring goes on from there."""
    stored, evidence, again = company.portfolio.evidence, {}, card.rows.time >= company.since
    for name, blank in completed(detector, {}, card.rows).items():
        evidence[name] = np.array(blank)
        if name in stored and not is_absent(stored[name]):
            evidence[name][~again] = stored[name][company.unchanged]
    if again.any():
        context = replace(
            card.context,
            evidence=_Mixed(company, card.evidence),
            since=company.since,
            look_up=lambda name, at: company.evidence(name, evidence[name])[at],
        )
        if detector.in_arrival_order:
            rows, positions = company.rows, np.arange(len(company.rows))
        else:
            positions = order_by(company.rows.card)
            rows = company.rows[positions]
        positions, found = score_stretch(detector, rows, positions, context)
        at = company.among_cards(positions)
        for name, values in found.items():
            evidence[name][at[at >= 0]] = values[at >= 0]
    return {name: values for name, values in evidence.items() if not np.isnan(values).all()}


class _Mixed(Mapping[str, Array]):
    """The evidence so far, for the rows of a `Company`. Each array is put together when it is asked for."""

    def __init__(self, company: Company, own: Arrays) -> None:
        self._company, self._own = company, own

    def __getitem__(self, name: str) -> Array:
        return self._company.evidence(name, self._own[name])

    def __iter__(self) -> Iterator[str]:
        return iter(self._own)

    def __len__(self) -> int:
        return len(self._own)
