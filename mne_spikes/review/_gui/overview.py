"""A slider over the whole recording, which shows where the marks are."""

from typing import Any

import numpy as np
import pyqtgraph as pg
from qtpy.QtCore import QRectF, Qt, Signal
from qtpy.QtGui import QPainter
from qtpy.QtWidgets import QWidget

from .._view.viewpoint import Viewpoint
from . import style
from .marks import Marks
from .overlay import Overlay

_BAR, _LANE = 3, 6  # pixels: the width of a bar, and the height of a reviewer's lane


class Overview(QWidget):
    """Bars count this reviewer's spikes. Other reviewers each have a lane above."""

    chosen = Signal(float)

    def __init__(self, viewpoint: Viewpoint, overlay: Overlay):
        super().__init__()
        self._viewpoint, self._overlay = viewpoint, overlay
        self.setFixedHeight(40)
        self.setCursor(Qt.CursorShape.PointingHandCursor)

    def paintEvent(self, event: Any) -> None:
        """Draw the spans, the marks and the page's place."""
        with QPainter(self) as painter:
            painter.fillRect(self.rect(), pg.mkColor(style.PAPER))
            self._draw_spans(painter, self._overlay.bad, style.BAD)
            self._draw_spans(painter, self._overlay.baselines, style.BASELINE)
            painter.setPen(pg.mkPen(style.SECOND))
            painter.drawRect(self.rect().adjusted(0, 0, -1, -1))
            self._draw_handle(painter)
            self._draw_marks(painter)

    def mousePressEvent(self, event: Any) -> None:
        """Go to the time under the pointer."""
        share = event.position().x() / self.width()
        self.chosen.emit(share * self._viewpoint.duration)

    mouseMoveEvent = mousePressEvent

    def _edges(self) -> np.ndarray:
        seconds = self._viewpoint.duration / self.width()
        return np.arange(0, self.width() + _BAR, _BAR) * seconds

    def _counts(self, marks: Marks) -> np.ndarray:
        return np.diff(np.searchsorted(marks.times, self._edges()))

    def _draw_spans(self, painter: QPainter, spans: np.ndarray, colour: str) -> None:
        edges, (starts, stops) = self._edges(), np.sort(spans, axis=0).T
        covered = np.searchsorted(starts, edges[1:]) > np.searchsorted(
            stops, edges[:-1]
        )
        self._draw_bars(painter, covered * self.height(), self.height(), colour)

    def _draw_marks(self, painter: QPainter) -> None:
        counts = self._counts(self._overlay.marks)
        heights = np.where(counts, 8 + 18 * counts / max(counts.max(), 1), 0)
        self._draw_bars(painter, heights, self.height(), style.SPIKE)
        for number, theirs in enumerate(self._overlay.others.values()):
            heights, floor = _LANE * (self._counts(theirs) > 0), _LANE * (number + 1)
            self._draw_bars(painter, heights, floor + 1, style.reader_colour(number))

    def _draw_bars(
        self, painter: QPainter, heights: np.ndarray, floor: int, colour: str
    ) -> None:
        fill = pg.mkColor(colour)
        for k, height in enumerate(heights.astype(int).tolist()):
            if height:
                painter.fillRect(k * _BAR, floor - height, _BAR, height, fill)

    def _draw_handle(self, painter: QPainter) -> None:
        pixels = self.width() / self._viewpoint.duration
        width = min(max(self._viewpoint.seconds * pixels, 6), self.width() - 2)
        left = np.clip(self._viewpoint.start * pixels, 1, self.width() - width - 1)
        painter.setPen(pg.mkPen(style.CURSOR, width=2))
        painter.setBrush(pg.mkBrush(style.CHOSEN))
        painter.drawRect(QRectF(float(left), 1, width, self.height() - 2))
