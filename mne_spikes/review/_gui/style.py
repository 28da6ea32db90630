"""The window's colours, and how it writes times and sizes."""

import pyqtgraph as pg
from qtpy.QtCore import Qt
from qtpy.QtWidgets import QLabel

PAPER, INK, FAINT = "#fffffb", "#1a1a1a", "#707070"
CHAINS, HEART = (INK, "#173a8a"), "#2f6f4f"
SECOND, FIFTH = "#c4c4bc", "#eeeee8"
SPIKE, CURSOR, ERROR = "#d40f1f", "#0a7fd4", "#c62828"
# With opacity last.
SPIKE_BAND, TEMPLATE_BAND, OUT_OF_VIEW = "#ff5a7830", "#ffd40058", "#ff5a7816"
BASELINE, BAD, CHOSEN = "#2fa85028", "#70707030", "#0a7fd424"
READERS = ("#8e24aa", "#e66a00", "#00897b", "#795548", "#5c6bc0", "#9e9d24")

_UNITS = {"MEG magnetometer": "T", "MEG gradiometer": "T/m"}


def plain_label(text: str = "", colour: str | None = None) -> QLabel:
    """Make a label that never reads its text as HTML."""
    label = QLabel()
    label.setTextFormat(Qt.TextFormat.PlainText)
    label.setText(text)
    if colour:
        label.setStyleSheet(f"color: {colour}")
    return label


def reader_colour(number: int) -> str:
    """Give the colour of another reviewer."""
    return READERS[number % len(READERS)]


def amplitude(value: float, family: str = "") -> str:
    """Write a size with its unit, such as 70 µV."""
    return pg.siFormat(float(f"{value:.3g}"), suffix=_UNITS.get(family, "V"))
