"""Start Qt, or say what it lacks, and run its event loop."""

import os
import signal
import subprocess
import sys
import threading
from functools import cache
from typing import Any

_INSTALL = 'In your clone of mne-spikes, run: pip install ".[gui]"'
_DISPLAYS = ("DISPLAY", "WAYLAND_DISPLAY", "QT_QPA_PLATFORM")
# Qt aborts a process whose display won't open, so a spare process tries first.
_TRIAL = """
import os
from qtpy import QtCore, QtWidgets

def report(kind, context, text):
    print(text, flush=True)
    if kind == QtCore.QtMsgType.QtFatalMsg:
        os._exit(1)

QtCore.qInstallMessageHandler(report)
QtWidgets.QApplication([])
"""


def start_qt() -> None:
    """Make sure that there is a Qt application, or raise ImportError or OSError."""
    widgets = _import_widgets()
    if widgets.QApplication.instance() is None:
        if sys.platform not in ("win32", "darwin"):
            _check_display()
        _application(widgets)


def wait_until_closed(window: Any) -> None:
    """Handle events until the window closes, which Ctrl+C in the terminal does too."""
    from qtpy.QtCore import QEventLoop, QTimer

    loop, pulse = QEventLoop(), QTimer()
    window.closed.connect(loop.quit)
    pulse.timeout.connect(lambda: None)  # Python sees signals only while it runs
    pulse.start(200)
    if threading.current_thread() is not threading.main_thread():
        loop.exec()
        return
    before = signal.signal(signal.SIGINT, lambda *_: QTimer.singleShot(0, window.close))
    try:
        loop.exec()
    finally:
        signal.signal(signal.SIGINT, before)


@cache  # which keeps it alive
def _application(widgets: Any) -> Any:
    return widgets.QApplication(["mne-spikes"])


def _import_widgets() -> Any:
    try:
        from qtpy import QtWidgets

        # Second, so that it takes the binding that qtpy chose.
        import pyqtgraph  # noqa: F401  # isort: skip
    except ImportError as error:
        cause = " ".join(str(error).split())
        if ".so" in cause:
            raise ImportError(
                f"The review window needs a system library for Qt ({cause}). Install "
                "it with the system's package manager."
            ) from error
        raise ImportError(
            f"The review window needs the gui extra ({cause}). {_INSTALL}"
        ) from error
    return QtWidgets


def _check_display() -> None:
    if not any(map(os.environ.get, _DISPLAYS)):
        raise OSError(
            "The review window needs a display, and neither DISPLAY nor "
            "WAYLAND_DISPLAY is set. Run it on a desktop, or through ssh -X."
        )
    command = [sys.executable, "-P", "-c", _TRIAL]
    trial = subprocess.run(command, capture_output=True, text=True, errors="replace")
    if trial.returncode:
        said = trial.stdout.split("This application failed")[0] or trial.stderr[-300:]
        raise OSError(
            "The review window needs a display, and Qt could not open one: "
            + " ".join(said.split())
        )
