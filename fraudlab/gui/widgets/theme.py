"""Colours and type, light and dark. The hues are told apart by people with the common colour blindnesses."""

from dataclasses import dataclass
from functools import cache
from typing import cast

from PySide6.QtCore import Qt
from PySide6.QtGui import QColor, QFont, QGuiApplication, QPalette
from PySide6.QtWidgets import QApplication

from fraudlab.system.paths import resource

SCHEMES = ("system", "light", "dark")
TEXT_PIXELS = 12


@dataclass(frozen=True)
class Colours:
    window: str
    base: str
    stripe: str
    line: str
    text: str
    faint: str
    accent: str
    selection: str
    alert: str
    warning: str
    good: str
    injected: str
    plain: str
    """For marks that say nothing special."""
    classes: tuple[str, str, str, str, str]
    """One for each `TrendClass`. None is red, amber or green, since a class says nothing of danger."""
    flag: str
    series: tuple[str, ...]


LIGHT = Colours(
    window="#f2f4f7",
    base="#ffffff",
    stripe="#f7f8fa",
    line="#d6dbe3",
    text="#1b2330",
    faint="#5f6b7c",
    accent="#1f66c1",
    selection="#d7e6fa",
    alert="#c81e3e",
    warning="#9a5b00",
    good="#00755a",
    injected="#8a3ffc",
    plain="#76839a",
    classes=("#2474d2", "#b0599f", "#66748c", "#a08a6c", "#8b96a8"),
    flag="#dd9400",
    series=("#2474d2", "#dd9400", "#009e73", "#cc79a7", "#56b4e9", "#76839a"),
)
DARK = Colours(
    window="#1b1f27",
    base="#12151b",
    stripe="#181c23",
    line="#343b48",
    text="#e3e7ee",
    faint="#98a3b4",
    accent="#62a6f7",
    selection="#21395a",
    alert="#ff6b81",
    warning="#f0b54a",
    good="#4cc9a4",
    injected="#c9a2ff",
    plain="#8592a8",
    classes=("#4f9bf5", "#d98ccb", "#9aa7bd", "#9c8a70", "#76819a"),
    flag="#f0b030",
    series=("#4f9bf5", "#f0b030", "#2fc49a", "#e08fbd", "#8fd3f8", "#8592a8"),
)

_current = LIGHT


def colours() -> Colours:
    """Widgets read these when they are built, and the window builds them anew when the theme changes."""
    return _current


def tinted(colour: str, alpha: float) -> QColor:
    tint = QColor(colour)
    tint.setAlphaF(alpha)
    return tint


@cache
def text_pixels() -> int:
    """The size of ordinary text. A redraw asks hundreds of times, so it is kept until the next `apply`."""
    return QApplication.font().pixelSize()


def font(scale: float = 1, bold: bool = False) -> QFont:
    return QFont(_font(scale, bold))


@cache
def _font(scale: float, bold: bool) -> QFont:
    chosen = QApplication.font()
    chosen.setPixelSize(round(chosen.pixelSize() * scale))
    chosen.setBold(bold)
    return chosen


def px(size: float) -> int:
    """A length that is `size` pixels beside ordinary text, and grows with large type."""
    return round(size * text_pixels() / TEXT_PIXELS)


def apply(scheme: str, text_scale: float = 1) -> None:
    global _current
    app = cast(QApplication, QApplication.instance())
    system_is_dark = QGuiApplication.styleHints().colorScheme() == Qt.ColorScheme.Dark
    _current = c = DARK if scheme == "dark" or (scheme == "system" and system_is_dark) else LIGHT
    # Setting the style makes every widget look itself over, and is needed only once.
    if not app.styleSheet():
        app.setStyle("Fusion")
    text = app.font()
    text.setPixelSize(round(TEXT_PIXELS * text_scale))
    text_pixels.cache_clear()
    _font.cache_clear()
    app.setFont(text)

    role = QPalette.ColorRole
    palette = QPalette(QColor(c.window), QColor(c.window))
    for colour, roles in (
        (c.text, (role.WindowText, role.Text, role.ButtonText, role.ToolTipText, role.HighlightedText)),
        (c.base, (role.Base, role.ToolTipBase)),
        (c.stripe, (role.AlternateBase,)),
        (c.faint, (role.PlaceholderText,)),
        (c.selection, (role.Highlight,)),
        (c.accent, (role.Link, role.Accent)),
    ):
        for each in roles:
            palette.setColor(each, QColor(colour))
    for each in (role.WindowText, role.Text, role.ButtonText):
        palette.setColor(QPalette.ColorGroup.Disabled, each, tinted(c.faint, 0.6))
    app.setPalette(palette)
    app.setStyleSheet(_sheet(c))


def _sheet(c: Colours) -> str:
    tick = resource("tick.svg").as_posix()
    return f"""
    QToolTip {{ color: {c.text}; background: {c.base}; border: 1px solid {c.line}; padding: 4px; }}
    QMenu {{ background: {c.base}; border: 1px solid {c.faint}; padding: 3px; }}
    QMenu::item:selected {{ background: {c.selection}; }}
    QMenu::separator {{ height: 1px; margin: 3px 6px; background: {c.line}; }}
    QFrame#spotlight {{ border: 3px solid {c.accent}; border-radius: 4px; }}
    QTabWidget::pane {{ border: 1px solid {c.line}; background: {c.base}; }}
    QTabBar::tab {{ padding: 4px 8px; color: {c.faint}; border: none; border-bottom: 2px solid transparent; }}
    QTabBar::tab:selected {{ color: {c.text}; border-bottom-color: {c.accent}; }}
    QTabBar::tab:hover, QTabBar::tab:selected:focus {{ color: {c.accent}; }}
    QTableView, QTextBrowser, QScrollArea {{ border: none; }}
    QHeaderView {{ background: {c.base}; }}
    QHeaderView::section {{
        background: {c.base}; color: {c.faint}; border: none; border-bottom: 1px solid {c.line}; padding: 3px 5px;
    }}
    QSplitter::handle {{ background: {c.window}; }}
    QDialogButtonBox {{ dialogbuttonbox-buttons-have-icons: 0; }}
    QStatusBar::item {{ border: none; }}
    QSlider::groove:horizontal {{ height: 3px; background: {c.line}; border-radius: 1px; }}
    QSlider::handle:horizontal {{ width: 12px; margin: -5px 0; border-radius: 6px; background: {c.accent}; }}
    QSlider::handle:horizontal:focus {{ background: {c.text}; }}
    QSlider::handle:horizontal:disabled {{ background: {c.line}; }}
    QProgressBar {{ border: none; border-radius: 3px; background: {c.line}; max-height: 6px; }}
    QProgressBar::chunk {{ border-radius: 3px; background: {c.accent}; }}
    QCheckBox::indicator {{
        width: {px(12)}px; height: {px(12)}px; border: 1px solid {c.faint}; border-radius: 2px; background: {c.base};
    }}
    QCheckBox::indicator:checked {{ background: {LIGHT.accent}; border-color: {c.accent}; image: url("{tick}"); }}
    QRadioButton::indicator {{
        width: {px(12)}px; height: {px(12)}px; border: 1px solid {c.faint}; border-radius: {px(6) + 1}px;
        background: {c.base};
    }}
    QRadioButton::indicator:checked {{ background: {c.accent}; border-color: {c.accent}; }}
    QCheckBox::indicator:disabled {{ background: {c.line}; border-color: {c.line}; }}
    QCheckBox::indicator:focus {{ border-color: {c.text}; }}
    QLineEdit, QPlainTextEdit, NumberBox {{
        border: 1px solid {c.line}; border-radius: 2px; padding: 2px; background: {c.base};
    }}
    QLineEdit:focus, QPlainTextEdit:focus, NumberBox:focus {{ border-color: {c.accent}; }}
    QAbstractSpinBox QLineEdit, QComboBox QLineEdit {{ border: none; padding: 0; }}
    QToolButton#layout {{ border: none; border-radius: 4px; padding: 3px 12px; color: {c.faint}; }}
    QToolButton#layout:hover {{ color: {c.accent}; background: {c.selection}; }}
    QToolButton#layout:checked {{ color: {c.base}; background: {c.accent}; }}
    QToolButton#link {{ border: none; padding: 0; color: {c.accent}; }}
    QToolButton#link:hover, QToolButton#link:focus {{ text-decoration: underline; }}
    QFrame#notice {{ background: {c.selection}; }}
    QFrame#caution {{ border: 1px solid {c.warning}; border-left-width: 6px; }}
    QFrame#framed {{ border: 1px solid {c.line}; background: {c.base}; }}
    """
