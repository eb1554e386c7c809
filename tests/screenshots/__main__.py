"""Remakes the pictures of the window in docs/images: `python -m tests.screenshots [tutorial] [demo] [team]`.

The picture of the report needs `pdftoppm`, from poppler-utils.
"""

import contextlib
import os
import sys
import tempfile

from PySide6.QtWidgets import QApplication

from fraudlab.gui import app
from fraudlab.gui.shell.window import Window
from fraudlab.gui.state.place import remember
from tests.screenshots import demo, team, tutorial

PARTS = {"tutorial": tutorial, "demo": demo, "team": team}
SIZE = 1440, 860


def main(names):
    with tempfile.TemporaryDirectory() as home, contextlib.chdir(home):
        os.environ |= {"FRAUDLAB_HOME": home, "LOGNAME": "analyst"}
        os.environ.setdefault("QT_QPA_PLATFORM", "offscreen")
        remember("theme", "light")
        app.prepare(QApplication([]))
        for name in names:
            window = Window()
            window.resize(*SIZE)
            window.show()
            PARTS[name].take_pictures(window)
            window.close()


if __name__ == "__main__":
    main(sys.argv[1:] or PARTS)
