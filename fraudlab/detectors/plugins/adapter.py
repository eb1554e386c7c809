"""A plug-in's detector, as the engine sees it."""

import re
from typing import TYPE_CHECKING

import numpy as np

from fraudlab.detectors.contract import Check, Column, Context, Detector, Judges, Outcome, Reading
from fraudlab.detectors.plugins import interface
from fraudlab.domain.fields import Kind
from fraudlab.domain.settings import Setting, Settings
from fraudlab.domain.transactions import Array, Arrays, Transactions

if TYPE_CHECKING:
    import polars as pl

PREFIX = "plugin_"
"""It begins the names of a plug-in's check, column and settings, so that none can clash with a later built-in one."""
_FIELDS = (
    "card",
    "amount",
    "currency",
    "merchant",
    "category",
    "city",
    "country",
    "latitude",
    "longitude",
    "declined",
)
"""With `time`, these are the columns that every plug-in can count on. None of them is hindsight."""
_SLIDER_STEPS = 1000


class PluginDetector(Detector):
    judges = Judges.ATTEMPTS

    @staticmethod
    def of(kind: type[interface.Detector], origin: str, code: str) -> "PluginDetector":
        """`origin` says where it came from, and `code` is a digest of its source. A bad one raises `ValueError`."""
        if missing := [each for each in ("name", "title", "threshold") if not hasattr(kind, each)]:
            raise ValueError(f"{kind.__name__} has no {missing[0]}")
        if not re.fullmatch("[a-z][a-z0-9_]{0,39}", kind.name):
            raise ValueError(
                f"the name of {kind.__name__} must be up to 40 lowercase letters, digits and underscores"
            )
        name, (low, high), about = PREFIX + kind.name, kind.slider, kind.about or f"A plug-in from {origin}."
        if not (low <= kind.threshold <= high and 0 < high - low < np.inf):
            raise ValueError(
                f"the threshold of {kind.__name__} must lie within its slider, from {low} to {high}"
            )
        step = 10.0 ** np.floor(np.log10((high - low) / _SLIDER_STEPS))
        limit = Setting(f"{name}.threshold", kind.title, float(kind.threshold), about, low, high, float(step))
        declared = {
            "name": name,
            "title": kind.title,
            "about": about,
            "code": code,
            "evidence": (name,),
            "checks": (Check(name, kind.title, limit, alerts=True),),
            "columns": (Column(name, kind.title, ".3g", about),),
        }
        return type(kind.__name__, (PluginDetector,), declared)(kind(), origin)

    def __init__(self, plugin: interface.Detector, origin: str) -> None:
        self.plugin, self.origin = plugin, origin

    def reach(self, settings: Settings) -> int | None:
        return None if self.plugin.look_back is None else int(self.plugin.look_back.total_seconds())

    def score(self, rows: Transactions, context: Context) -> Arrays:
        return {self.name: self.scores(rows)}

    def scores(self, rows: Transactions) -> Array:
        found = np.asarray(self.plugin.score(_as_table(rows)), float)
        if found.shape != (len(rows),):
            raise ValueError(f"score gave {found.size:,} values for {len(rows):,} payments")
        return found.clip(-np.finfo(np.float32).max, np.finfo(np.float32).max)

    def explain(self, check: Check, reading: Reading, outcome: Outcome) -> str:
        if outcome is Outcome.ABSTAINED:
            return "The plug-in gave this payment no score"
        return str(self.plugin.explain(reading[self.name], reading.settings[f"{self.name}.threshold"]))


def _as_table(rows: Transactions) -> "pl.DataFrame":
    """The fields, and then each kept column under the name that its file gave it."""
    import polars as pl

    def column(key: str) -> pl.Series:
        values, kind = np.array(rows.column(key)), rows.declared[key].kind
        if kind is Kind.TEXT:
            codes, places = np.unique(values, return_inverse=True)
            texts = [rows.names[key][code] if code >= 0 else None for code in codes.tolist()]
            return pl.Series(texts, dtype=pl.String).gather(places)
        return pl.Series(values == 1) if kind is Kind.YES_OR_NO else pl.Series(values, nan_to_null=True)

    own = {"time": pl.from_epoch(pl.Series(np.array(rows.time)))} | {key: column(key) for key in _FIELDS}
    return pl.DataFrame(own | {each.name: column(each.key) for each in rows.kept if each.name not in own})
