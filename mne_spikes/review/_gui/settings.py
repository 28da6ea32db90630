"""The lists from which the montage and the filters are chosen."""

from typing import Any

from qtpy.QtCore import Qt, Signal
from qtpy.QtWidgets import QComboBox, QHBoxLayout, QWidget

from .._view.montages import MONTAGES
from .._view.pages import FILTER_CHOICES, PAGE_LENGTHS, Filters
from .._view.viewpoint import Viewpoint
from . import style


class Settings(QWidget):
    """Sets a viewpoint's montage and filters."""

    changed = Signal()

    def __init__(self, viewpoint: Viewpoint, sfreq: float):
        super().__init__()
        self._viewpoint = viewpoint
        self.boxes: dict[str, QComboBox] = {}
        self._line = QHBoxLayout(self)
        self._line.setContentsMargins(6, 0, 6, 0)
        self._add("montage", "Montage", MONTAGES, viewpoint.montage)
        self._add(
            "seconds", "Page", {s: f"{s} s" for s in PAGE_LENGTHS}, viewpoint.seconds
        )
        for name, (title, choices) in FILTER_CHOICES.items():
            texts = {hz: f"{hz:g} Hz" for hz in choices if 0 < hz < sfreq / 2}
            now = getattr(viewpoint.filters, name)
            self._add(name, title, texts | {0: "Off"}, now if now in texts else 0)

    def cycle(self, name: str) -> None:
        """Take a list's next choice."""
        box = self.boxes[name]
        box.setCurrentIndex((box.currentIndex() + 1) % box.count())

    def _add(self, name: str, title: str, texts: dict[Any, str], now: Any) -> None:
        box = self.boxes[name] = QComboBox()
        box.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        for value, text in texts.items():
            box.addItem(text, value)
        box.setCurrentIndex(list(texts).index(now))
        box.currentIndexChanged.connect(self._apply)
        self._line.addWidget(style.plain_label(title))
        self._line.addWidget(box)

    def _apply(self) -> None:
        chosen = {name: box.currentData() for name, box in self.boxes.items()}
        if (montage := chosen.pop("montage")) != self._viewpoint.montage:
            self._viewpoint.set_montage(montage)
        self._viewpoint.seconds = chosen.pop("seconds")
        self._viewpoint.go_to_time(self._viewpoint.time)
        self._viewpoint.filters = Filters(**chosen)
        self.changed.emit()
