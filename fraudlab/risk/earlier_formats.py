"""What lets a risk model from a workspace of format 1 or 2 go on scoring."""

_POINTS = "amount hour place merchant category address credentials silence pace run"
FORMAT_1_INPUTS = (
    *(f"surprise_{name}" for name in _POINTS.split()),
    "amount",
    *(f"surprise_{name}" for name in ("above", "rarity", "usual", "week")),
    *(
        f"known_{name}"
        for name in ("frauds", "share", "streak", "first_days", "last_days", "clean_days", "size")
    ),
    *(f"known_like_{name}" for name in ("category", "amount", "hour", "run", "today")),
    *("points", "known_like", "known_like_with_run", "known_like_with_today"),
)
"""A model of format 1 does not name its inputs. These are they, in the order of its trees' columns."""

GONE = "gone"
_STAND_INS = {
    **{
        f"known_{name}": f"known_{name}:merchant"
        for name in ("streak", "first_days", "last_days", "clean_days", "size")
    },
    "known_frauds": "known_at:merchant",
    "known_like_amount": "known_rate:size band",
    "known_like_hour": "known_rate:hour band",
    "known_like_run": "known_run",
    "known_like_today": "known_day_before",
    "known_like": "known_alone",
    "known_like_with_run": "known_with_run",
    "known_like_with_today": "known_with_run",
    **dict.fromkeys(("known_share", "price_repeats", "surprise_silence"), GONE),
}


def stand_in(name: str) -> str:
    """Today's input that comes nearest to one of those formats' inputs. One that is `GONE` counts as 0."""
    if name.startswith("activity_haste:"):
        return GONE
    return _STAND_INS.get(name) or name.replace("known_lift:", "known_rate:", 1)
