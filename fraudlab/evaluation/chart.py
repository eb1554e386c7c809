"""The experiment's result as an SVG chart: a panel for each measure, a bar for each cardholder and method."""

from collections.abc import Iterator
from html import escape

from fraudlab.evaluation.experiment import MEASURES, METHODS, Trials, spread

_COLOURS = ("#0072b2", "#e69f00", "#8f9aa3")
_LABELS, _PANEL, _GAP = 160, 150, 62
_TOP, _BAR, _BETWEEN = 92, 15, 16


def experiment_chart(trials: Trials) -> str:
    group = len(METHODS) * _BAR + _BETWEEN
    width, height = _LABELS + len(MEASURES) * (_PANEL + _GAP), _TOP + len(trials) * group + 26
    seeds = len(next(iter(trials.values())))
    parts = [
        f'<svg xmlns="http://www.w3.org/2000/svg" width="{width}" height="{height}" '
        f'viewBox="0 0 {width} {height}" font-family="sans-serif" font-size="12" fill="#1f2933">',
        "<title>The trend profile against two baselines</title>",
        f'<rect width="{width}" height="{height}" fill="white"/>',
        _text(
            _LABELS, height - 14, f"Simulated test year. Bars: mean of {seeds} seeds. Lines: least to most."
        ),
    ]
    for index, (title, colour) in enumerate(zip(METHODS.values(), _COLOURS, strict=True)):
        x = _LABELS + index * (_PANEL + _GAP)
        parts += [f'<rect x="{x}" y="16" width="12" height="12" fill="{colour}"/>', _text(x + 18, 26, title)]
    for index, cardholder in enumerate(trials):
        parts.append(_text(_LABELS - 12, _TOP + index * group + 26, cardholder, 'text-anchor="end"'))
    for index, measure in enumerate(MEASURES):
        parts += _panel(trials, measure, _LABELS + index * (_PANEL + _GAP), group)
    return "\n".join([*parts, "</svg>", ""])


def _panel(trials: Trials, measure: str, x: int, group: int) -> Iterator[str]:
    yield _text(x, _TOP - 32, MEASURES[measure], 'font-weight="bold" font-size="14"')
    yield _text(x, _TOP - 15, f"{'higher' if measure == 'tp_rate' else 'lower'} is better", 'fill="#616e7c"')
    spreads = [[spread(trials, cardholder, method, measure) for method in METHODS] for cardholder in trials]
    scale = _PANEL / (max(bar.most for bars in spreads for bar in bars) or 1)
    for row, bars in enumerate(spreads):
        for place, (bar, colour) in enumerate(zip(bars, _COLOURS, strict=True)):
            y = _TOP + row * group + place * _BAR
            least, most = x + bar.least * scale, x + bar.most * scale
            yield f'<path d="M{x} {y + 6.5}h{bar.mean * scale:.1f}" stroke="{colour}" stroke-width="13"/>'
            yield f'<path d="M{least:.1f} {y + 6.5}H{most:.1f}" stroke="#1f2933"/>'
            yield _text(most + 5, y + 11, f"{bar.mean:.3f}" if measure == "loss" else f"{bar.mean:.1%}")
    yield f'<path d="M{x} {_TOP - 5}v{len(trials) * group - 8}" stroke="#616e7c"/>'


def _text(x: float, y: float, words: str, style: str = "") -> str:
    return f'<text x="{x:.1f}" y="{y:.1f}" {style}>{escape(words)}</text>'
