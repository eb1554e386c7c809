"""A plot as an image, in a file or on the clipboard."""

from pathlib import Path

from PySide6.QtCore import QMargins, Qt
from PySide6.QtGui import QColor, QGuiApplication, QImage, QImageWriter, QPainter
from PySide6.QtWidgets import QWidget

from fraudlab.domain.clock import date_words
from fraudlab.domain.errors import FileError
from fraudlab.gui.exports.painting import figure_size, paint_figure
from fraudlab.gui.exports.saving import Saving, main_window, remark
from fraudlab.gui.shell.window import Window
from fraudlab.gui.widgets import theme
from fraudlab.gui.widgets.dialogs import choose_destination
from fraudlab.gui.widgets.marks import Key
from fraudlab.gui.widgets.panel import Panel
from fraudlab.gui.widgets.plot import Plot
from fraudlab.system.atomic_files import is_workspace, replacing

KINDS = "PNG image (*.png);;JPEG image (*.jpg *.jpeg)"
FORMATS = {".png": b"png", ".jpg": b"jpeg", ".jpeg": b"jpeg"}
SHARPNESS = 2
MARGIN = 8


def image_of(plot: Plot) -> QImage:
    key = _key_near(plot)
    size = figure_size(plot, key).grownBy(QMargins(MARGIN, MARGIN, MARGIN, MARGIN))
    image = QImage(size * SHARPNESS, QImage.Format.Format_RGB32)
    image.setDevicePixelRatio(SHARPNESS)
    image.fill(QColor(theme.colours().base))
    with QPainter(image) as painter:
        painter.translate(MARGIN, MARGIN)
        paint_figure(painter, title_of(plot), plot, key)
    return image


def title_of(plot: Plot) -> str:
    """A plot that does not say whose it is goes by its workspace and the last day that it could show."""
    caption, window = plot.caption, main_window(plot)
    if not caption and isinstance(window, Window) and (desk := window.desk).ready:
        caption = f"{desk.path.stem}, to {date_words(min(desk.player.cursor.time, desk.scored.horizon))}"
    return ": ".join(filter(None, (plot.accessibleName(), caption)))


def _key_near(widget: QWidget) -> Key | None:
    """The nearest within the same panel or dialog."""
    if widget.isWindow() or isinstance(widget, Panel) or not (holder := widget.parentWidget()):
        return None
    return holder.findChild(Key, options=Qt.FindChildOption.FindDirectChildrenOnly) or _key_near(holder)


def copy_image(plot: Plot) -> None:
    QGuiApplication.clipboard().setImage(image_of(plot))
    remark(plot, "The plot is on the clipboard.")


def save_image(plot: Plot) -> None:
    image, window = image_of(plot), main_window(plot)

    def save(path: Path) -> None:
        Saving(window, path, lambda _: _write(image, path))

    choose_destination(plot.window(), "Save as an image", KINDS, plot.accessibleName().lower(), save)


def _write(image: QImage, path: Path) -> None:
    if is_workspace(path):
        raise FileError(
            f"{path} is a workspace, and would be overwritten. Choose another name for the image."
        )
    if path.suffix.lower() not in FORMATS:
        raise FileError(f"{path.name} is no name for an image. End it with .png or .jpg.")
    with replacing(path) as draft:
        if problem := _encode(image, draft, FORMATS[path.suffix.lower()]):
            raise OSError(problem)


def _encode(image: QImage, path: Path, kind: bytes) -> str:
    """The writer holds the file open for as long as it lives."""
    writer = QImageWriter(str(path), kind)
    return "" if writer.write(image) else writer.errorString()
