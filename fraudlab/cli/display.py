"""Whether a window can open. Qt would find out by aborting the process."""

import ctypes
import os
import sys

_FOR_QT = {
    "libEGL.so.1": "libegl1",
    "libGL.so.1": "libgl1",
    "libdbus-1.so.3": "libdbus-1-3",
    "libfontconfig.so.1": "libfontconfig1",
    "libglib-2.0.so.0": "libglib2.0-0",
    "libxkbcommon.so.0": "libxkbcommon0",
}
_FOR_X11 = {
    "libxkbcommon-x11.so.0": "libxkbcommon-x11-0",
    "libxcb-cursor.so.0": "libxcb-cursor0",
    "libxcb-icccm.so.4": "libxcb-icccm4",
    "libxcb-image.so.0": "libxcb-image0",
    "libxcb-keysyms.so.1": "libxcb-keysyms1",
    "libxcb-randr.so.0": "libxcb-randr0",
    "libxcb-render-util.so.0": "libxcb-render-util0",
    "libxcb-shape.so.0": "libxcb-shape0",
    "libxcb-xfixes.so.0": "libxcb-xfixes0",
}


def why_no_window() -> str:
    """Empty if nothing is in the way. A platform that the user chose for Qt counts as a display."""
    if not sys.platform.startswith("linux"):
        return ""
    chosen = os.environ.get("QT_QPA_PLATFORM", "")
    on_x11 = chosen == "xcb" if chosen else not os.environ.get("WAYLAND_DISPLAY")
    if on_x11 and not os.environ.get("DISPLAY"):
        return "There is no display, so the window cannot open."
    if missing := missing_libraries(on_x11):
        return missing
    if on_x11 and not _x11_answers():
        return f"There is no display at DISPLAY={os.environ['DISPLAY']}, so the window cannot open."
    return ""


def missing_libraries(on_x11: bool = False) -> str:
    """Empty if Qt has the system libraries that it needs."""
    needed = (_FOR_QT | _FOR_X11 if on_x11 else _FOR_QT) if sys.platform.startswith("linux") else {}
    missing = " ".join(package for library, package in needed.items() if not _loads(library))
    return missing and f"Qt lacks system libraries. On Debian or Ubuntu, run `sudo apt install {missing}`."


def _loads(library: str) -> bool:
    try:
        ctypes.CDLL(library)
    except OSError:
        return False
    return True


def _x11_answers() -> bool:
    xcb = ctypes.CDLL("libxcb.so.1")
    xcb.xcb_connect.restype = ctypes.c_void_p
    # The connection stays open: a bare X server resets when its last client leaves, and would then refuse Qt.
    return not xcb.xcb_connection_has_error(ctypes.c_void_p(xcb.xcb_connect(None, None)))
