"""What a data scientist gets in an hour: general features, and four methods that nobody tuned.

Every feature of a row comes from earlier rows, and from labels that were seven days old at its time.
"""

from itertools import pairwise

import lightgbm
import numpy as np
import polars as pl
from sklearn.ensemble import ExtraTreesClassifier, IsolationForest
from sklearn.linear_model import LogisticRegression
from sklearn.preprocessing import StandardScaler

from fraudlab.domain.clock import DAY, HOUR, end_of_day, to_time

PEERS = ("LightGBM", "blend", "IsolationForest", "counts")
DELAY = 7 * DAY
MOST_GENUINE = 20_000
MOST_CATEGORIES = 300
BOOSTING = {
    "objective": "binary", "learning_rate": 0.03, "num_leaves": 15, "min_data_in_leaf": 30, "lambda_l2": 10,
    "feature_fraction": 0.5, "bagging_fraction": 0.8, "bagging_freq": 1, "cat_smooth": 30, "verbose": -1,
    "num_threads": 1,
}  # fmt: skip


def running(values):
    return np.append(0, np.cumsum(values))


def amount_so_far(amount, currency):
    """Each log amount as a z-score among the earlier ones in its currency."""
    score = np.zeros(len(amount))
    for code in np.unique(currency):
        logs = np.log1p(amount[currency == code])
        count = np.arange(1, len(logs) + 1)
        off = logs - np.cumsum(logs) / count
        score[currency == code] = off / np.sqrt((np.cumsum(off**2) + 1) / count)
    return score


def features(rows, roles):
    """Returns {(kind, name): values}. The rows are in the order of time."""
    size, traits = len(rows), list(roles["trait"])
    if rows["card"].str.contains(r"^\d{6}\*").mean() > 0.9:
        rows, traits = rows.with_columns(bin=pl.col("card").str.head(6)), [*traits, "bin"]
    traits += ["currency"] * ("currency" in rows.columns)
    parties = [
        c for c in ("card", "merchant", *roles["link"]) if c in rows.columns and rows[c].n_unique() < size
    ]
    time, amount, at = rows["time"].dt.epoch("s").to_numpy(), rows["amount"].to_numpy(), np.arange(size)
    fraud, known = (rows["fraud"] == 1).fill_null(False).to_numpy(), rows["fraud"].is_not_null().to_numpy()
    currency = rows["currency"].rank("dense").to_numpy() if "currency" in rows.columns else np.zeros(size)
    matured = np.searchsorted(time, time - DELAY, "right")
    base_rate = (running(fraud)[matured] + 0.5) / (running(known)[matured] + 50)

    found = {
        ("amount", "log"): np.log1p(amount),
        ("amount", "z"): amount_so_far(amount, currency),
        ("hour", ""): time % DAY / HOUR,
    }
    found |= {("number", name): rows[name].to_numpy() for name in roles["number"]}
    for name in (*parties, *traits, "amount"):
        code = rows[name].cast(pl.String).fill_null("").rank("dense").to_numpy().astype(np.int64)
        order = np.argsort(code, kind="stable")
        key = code[order] * 2**32 + time[order] - time.min() + 2**30
        first, money = np.searchsorted(key, key // 2**32 * 2**32), running(amount[order])
        own = {"rarity": -np.log((at - first + 1) / (order + 100))}
        if name in traits and code.max() < MOST_CATEGORIES:
            own["category"] = code[order]
        if name != "amount":
            own["ratio"] = np.log(
                (amount[order] + 1) / ((money[at + 1] - money[first]) / (at + 1 - first) + 1)
            )
        if name in parties or code.max() >= 100:
            for window in (HOUR, DAY, 7 * DAY):
                start = np.searchsorted(key, key - window, "right")
                own[f"{'count' if name in parties else 'uses'} {window}"] = np.log1p(at - start)
                if name in parties:
                    own[f"sum {window}"] = np.log1p(money[at + 1] - money[start])
        if name in parties:
            own["gap"] = np.log1p(np.where(at > first, key - np.roll(key, 1), 90 * DAY))
        if name in parties and name != "card":
            new = rows[order].select(pl.struct(name, "card").is_first_distinct()).to_series().to_numpy()
            own["cards"], own["new card"] = np.log(running(new)[at + 1] - running(new)[first]), new
        if "declined" in rows.columns and name != "amount":
            declines, start = (
                running(rows["declined"].to_numpy()[order]),
                np.searchsorted(key, key - 7 * DAY, "right"),
            )
            own["declines"] = (declines[at] - declines[start] + 1) / (at - start + 6)
        end, frauds, labels = (
            np.searchsorted(key, key - DELAY, "right"),
            running(fraud[order]),
            running(known[order]),
        )
        own["fraud"] = np.log(
            (frauds[end] - frauds[first] + 1) / ((labels[end] - labels[first]) * base_rate[order] + 1)
        )
        for kind, values in own.items():
            found[kind, name] = np.empty(size)
            found[kind, name][order] = values
            if name in parties:
                found[kind, name][rows[name].is_null().to_numpy()] = np.nan
    return found, time, fraud, known


def dense(found):
    """The features with no blanks and no category codes. Those that need labels come last."""
    plain = sorted((key for key in found if key[0] != "category"), key=lambda key: key[0] == "fraud")
    table = np.column_stack(
        [np.sign(found[k]) * np.log1p(abs(found[k])) if k[0] == "number" else found[k] for k in plain]
    )
    blank = np.isnan(table)
    table = np.where(blank, np.nanmedian(table, 0), table)
    codes = [values.astype(int) for key, values in found.items() if key[0] == "category"]
    common = [code[:, None] == np.argsort(-np.bincount(code))[:8] for code in codes]
    return np.column_stack([table, blank[:, blank.any(0)], *common]), table[
        :, : sum(k[0] != "fraud" for k in plain)
    ]


def peer_scores(rows, roles, days):
    """Each method's score for the rows after the first of the days, from a fit through the latest one before them."""
    rows = rows.with_columns(pl.col("time").cast(pl.Datetime)).sort("time", maintain_order=True)
    found, time, fraud, known = features(rows, roles)
    raw, (table, blind) = np.column_stack(list(found.values())), dense(found)
    categories = [place for place, key in enumerate(found) if key[0] == "category"]
    ends, scores = [end_of_day(to_time(day)) for day in days], np.zeros((len(PEERS), len(rows)))
    for until, last in pairwise(ends):
        fit, test = known & (time <= until - DELAY), known & (time > until) & (time <= last)
        fit &= fraud | (np.random.default_rng(0).random(len(time)) < MOST_GENUINE / (fit & ~fraud).sum())
        models = (
            lightgbm.train(
                BOOSTING | {"seed": seed},
                lightgbm.Dataset(raw[fit], fraud[fit], categorical_feature=categories),
                250,
            )
            for seed in range(3)
        )
        boosted = np.mean([model.predict(raw[test], raw_score=True) for model in models], 0)
        forest = ExtraTreesClassifier(200, min_samples_leaf=3, max_features=0.33, random_state=0)
        share = forest.fit(table[fit], fraud[fit]).predict_proba(table[test])[:, 1]
        scaled = StandardScaler().fit(table[fit]).transform(table).clip(-6, 6)
        line = LogisticRegression(C=0.05, max_iter=500).fit(scaled[fit], fraud[fit])
        isolation = IsolationForest(n_estimators=200, random_state=0).fit(blind[time <= until])
        counts = [values[test] for key, values in found.items() if key[0] == f"count {DAY}"]
        scores[:, test] = (
            boosted,
            boosted + np.log((share + 1e-3) / (1 - share + 1e-3)) + line.decision_function(scaled[test]),
            -isolation.score_samples(blind[test]),
            np.nansum([*counts, 0.3 * found["amount", "z"][test]], 0),
        )
    return rows.select("id", **{name: pl.Series(each) for name, each in zip(PEERS, scores, strict=True)})
