"""Draw a page of EEG: negative up, with second lines, marks and a scale bar."""

import itertools
from typing import Any

import numpy as np
import pyqtgraph as pg
from qtpy.QtCore import QPointF, QRectF, Qt, Signal
from qtpy.QtGui import QPainter

from ..._utils.figures import clock
from .._view.montages import ECG, Trace
from .._view.pages import Page
from .._view.viewpoint import Viewpoint
from . import style
from .marks import Mark
from .overlay import Overlay

_ROW_PIXELS = 22  # the least for a trace, at which 19 and the ECG fit a laptop
_GAP = 0.5  # rows between two chains
_HEAD, _FOOT = 1.8, 2.0  # rows above the first trace and below the last
_BAND = 0.07  # seconds on each side of a peak that are coloured
_AIM = 0.02  # seconds by which a click may miss a line
_LONGEST_LABEL = 22


class TraceView(pg.PlotWidget):
    """The page. Its x is in seconds, and its y in rows from the top."""

    pressed = Signal(float, int, object)  # the time, the trace, and the mouse event
    dragged = Signal(float)
    released = Signal()
    scrolled = Signal(int, int)  # seconds and traces
    resized = Signal(int)  # the number of traces that fit

    def __init__(self, viewpoint: Viewpoint):
        super().__init__(background=style.PAPER, enableMenu=False)
        self._viewpoint, self._box = viewpoint, self.getPlotItem().getViewBox()
        self._levels, self._wheel = np.zeros(1), np.zeros(2)
        self._bands: list[tuple[float, float, str]] = []
        self._flags: list[tuple[float, int]] = []
        self._drawn = Page(np.zeros(1), np.zeros((1, 1)))
        self.scale_text = ""
        self.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self.setViewportUpdateMode(self.ViewportUpdateMode.FullViewportUpdate)
        self.setCacheMode(self.CacheModeFlag.CacheNone)
        self.getPlotItem().hideButtons()
        self._box.disableAutoRange()
        self._box.invertY()  # so a negative value goes up
        for side in ("left", "bottom"):
            self.getAxis(side).setTextPen(style.INK)
            self.getAxis(side).setStyle(tickLength=0, hideOverlappingLabels=False)
        self.getPlotItem().layout.setContentsMargins(4, 0, 30, 2)
        self.curves = {
            colour: pg.PlotCurveItem(pen=pg.mkPen(colour), antialias=True)
            for colour in (*style.CHAINS, style.HEART, style.SPIKE)
        }
        self.curves[style.SPIKE].setPen(style.SPIKE, width=1.8)
        for curve in self.curves.values():
            curve.setSegmentedLineMode("on")
            self.addItem(curve)
        self._box.sigResized.connect(self._count_rows)

    def draw(self, page: Page, overlay: Overlay) -> None:
        """Show a page of the traces that are in view."""
        start, traces = self._viewpoint.start, self._viewpoint.shown
        chains = _chain_numbers(traces)
        self._levels = np.arange(len(traces)) + _GAP * chains
        scales = np.array([self._viewpoint.scale(trace.family) for trace in traces])
        y = self._levels[:, None] + page.values / scales[:, None]
        # Qt is slow to clip a line that ends far off the screen.
        y = np.clip(y, -2 * _HEAD, self._levels[-1] + 2 * _FOOT)
        self._drawn = Page(page.times, y)
        marks = overlay.marks.between(
            start - _BAND, start + self._viewpoint.seconds + _BAND
        )
        marked = _marked_samples(marks, traces, page.times)
        colours = self._colours()
        for colour, curve in self.curves.items():
            drawn = marked if colour == style.SPIKE else (colours == colour)[:, None]
            _set_lines(curve, page.times, y, drawn & ~np.isnan(y))
        self._place_overlay(overlay, marks)
        self._label_axes()
        self.viewport().update()

    def position(self, time: float, row: int) -> QPointF:
        """Give the pixel at which a trace is drawn at a time."""
        row, (times, y) = row - self._viewpoint.top, self._drawn
        level = y[row, np.abs(times - time).argmin()]
        return self._pixel(time, self._levels[row] if np.isnan(level) else level)

    def _pixel(self, time: float, level: float) -> QPointF:
        return self._box.mapViewToScene(QPointF(time, level))

    def _count_rows(self) -> None:
        self.resized.emit(int(self._box.height() / _ROW_PIXELS - 3))

    def _colours(self) -> np.ndarray:
        """Give chains two colours in turn, which they keep when scrolled."""
        view = self._viewpoint
        chains = _chain_numbers(view.traces)[view.top :]
        return np.array(
            [
                style.HEART if trace.family == ECG else style.CHAINS[chain % 2]
                for trace, chain in zip(view.shown, chains, strict=False)
            ]
        )

    def _label_axes(self) -> None:
        view = self._viewpoint
        self._box.setRange(
            xRange=(view.start, view.start + self._viewpoint.seconds),
            yRange=(-_HEAD, self._levels[-1] + _FOOT),
            padding=0,
        )
        width = max(
            self.fontMetrics().horizontalAdvance(_brief(trace.label))
            for trace in view.traces
        )
        self.getAxis("left").setWidth(max(width + 14, 36))
        names = [_brief(trace.label) for trace in view.shown]
        self.getAxis("left").setTicks([list(zip(self._levels, names, strict=True))])
        seconds = view.start + np.arange(
            0, self._viewpoint.seconds + 1, 1 if self.width() > 800 else 2
        )
        self.getAxis("bottom").setTicks([[(s, clock(s)) for s in seconds]])
        family = view.traces[view.row].family
        self.scale_text = style.amplitude(view.scale(family), family)
        if family != view.traces[0].family:
            self.scale_text += f" ({family})"

    def _place_overlay(self, overlay: Overlay, marks: list[Mark]) -> None:
        view = self._viewpoint
        start, stop = view.start, view.start + self._viewpoint.seconds
        self._bands = [
            (max(a, start), min(b, stop), colour)
            for spans, colour in (
                (overlay.bad, style.BAD),
                (overlay.baselines, style.BASELINE),
            )
            for a, b in spans[(spans[:, 0] < stop) & (spans[:, 1] > start)]
        ]
        if overlay.anchor is not None:
            a, b = np.clip(sorted([overlay.anchor, view.time]), start, stop)
            self._bands.append((a, b, style.BASELINE))
        peaks = [(mark.time, _band_colour(mark, view.shown)) for mark in marks]
        chosen = overlay.candidate
        if chosen is not None and all(abs(chosen - t) > _BAND for t, _ in peaks):
            peaks.append((chosen, style.CHOSEN))
        self._bands += [(t - _BAND, t + _BAND, colour) for t, colour in peaks]
        self._flags = [
            (mark.time, number)
            for number, theirs in enumerate(overlay.others.values())
            for mark in theirs.between(start, stop)
        ]

    def drawBackground(self, painter: QPainter, rect: QRectF) -> None:
        """Draw the paper, with its lines and coloured bands."""
        super().drawBackground(painter, rect)
        area = self._box.sceneBoundingRect()
        painter.save()
        for fifth in range(round(5 * self._viewpoint.seconds) + 1):
            x = area.left() + area.width() * fifth / (5 * self._viewpoint.seconds)
            painter.setPen(pg.mkPen(style.FIFTH if fifth % 5 else style.SECOND))
            painter.drawLine(QPointF(x, area.top()), QPointF(x, area.bottom()))
        for start, stop, colour in self._bands:
            left, right = self._pixel(start, 0).x(), self._pixel(stop, 0).x()
            band = QRectF(left, area.top(), max(right - left, 2), area.height())
            painter.fillRect(band.intersected(area), pg.mkColor(colour))
        painter.restore()

    def drawForeground(self, painter: QPainter, rect: QRectF) -> None:
        """Draw other reviewers' marks, the cursor and the scale bar."""
        painter.save()
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        self._draw_flags(painter)
        self._draw_cursor(painter)
        self._draw_scale_bar(painter)
        painter.restore()

    def _draw_flags(self, painter: QPainter) -> None:
        painter.setPen(Qt.PenStyle.NoPen)
        for time, number in self._flags:
            tip = self._pixel(time, -_HEAD) + QPointF(0, 11 + 10 * number)
            painter.setBrush(pg.mkBrush(style.reader_colour(number)))
            painter.drawPolygon([tip, tip + QPointF(-6, -10), tip + QPointF(6, -10)])

    def _draw_cursor(self, painter: QPainter) -> None:
        """Draw brackets, which leave the wave between them in plain view."""
        view = self._viewpoint
        if not 0 <= view.row - view.top < len(self._levels):
            return
        middle = self._pixel(view.time, self._levels[view.row - view.top])
        painter.setPen(pg.mkPen(style.CURSOR, width=1.5))
        for side in (-1, 1):
            corners = ((9, -14), (14, -14), (14, 14), (9, 14))
            painter.drawPolyline([middle + QPointF(side * x, y) for x, y in corners])
        label = QRectF(2, middle.y() - 9, self.getAxis("left").width(), 18)
        painter.fillRect(label, pg.mkColor(style.CHOSEN))

    def _draw_scale_bar(self, painter: QPainter) -> None:
        end, level = (
            self._viewpoint.start + self._viewpoint.seconds - 0.1,
            self._levels[-1] + _FOOT - 0.2,
        )
        corner, top = self._pixel(end, level), self._pixel(end, level - 1)
        left = self._pixel(end - 1, level)
        painter.setPen(pg.mkPen(style.INK, width=2))
        painter.drawPolyline([left, corner, top])
        text = QRectF(corner + QPointF(-400, -22), corner + QPointF(-6, -2))
        where = Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignBottom
        painter.drawText(text, where, f"1 s, {self.scale_text}")
        painter.setPen(pg.mkPen(style.FAINT))
        painter.drawText(self._pixel(self._viewpoint.start + 0.1, level), "negative up")

    def _under(self, event: Any) -> tuple[float, int]:
        """Find the line nearest to the pointer: a spike's tip lies in another row."""
        point, (times, y) = self._box.mapSceneToView(event.position()), self._drawn
        at = np.abs(times - point.x()).argmin()
        near = y[:, np.abs(times - times[at]) <= _AIM]
        near = np.where(np.isnan(near), self._levels[:, None], near) - point.y()
        miss = np.maximum(near.min(axis=1), -near.max(axis=1)).clip(0)
        # Where lines cross, the one that has swung furthest is the spike.
        swing = np.abs(self._levels - point.y())
        row = np.where(miss <= miss.min() + 0.1, swing, -1).argmax()
        return point.x(), self._viewpoint.top + int(row)

    def mousePressEvent(self, event: Any) -> None:
        """Report a press on the page."""
        if self._box.sceneBoundingRect().contains(event.position()):
            self.pressed.emit(*self._under(event), event)

    def mouseDoubleClickEvent(self, event: Any) -> None:
        """Take a double click for one click."""

    def mouseMoveEvent(self, event: Any) -> None:
        """Report a drag, as far as the page's edges."""
        if event.buttons() & Qt.MouseButton.LeftButton:
            start = self._viewpoint.start
            self.dragged.emit(
                min(max(self._under(event)[0], start), start + self._viewpoint.seconds)
            )

    def mouseReleaseEvent(self, event: Any) -> None:
        """Report the end of a drag."""
        self.released.emit()

    def wheelEvent(self, event: Any) -> None:
        """Scroll through the channels, or sideways through time."""
        # A touchpad sends a notch in many small parts.
        self._wheel -= event.angleDelta().x() / 120, event.angleDelta().y() / 40
        self._wheel, whole = np.modf(self._wheel)
        self.scrolled.emit(*whole.astype(int).tolist())


def _brief(label: str) -> str:
    half = _LONGEST_LABEL // 2
    return label if len(label) <= _LONGEST_LABEL else f"{label[:half]}…{label[-half:]}"


def _chain_numbers(traces: list[Trace]) -> np.ndarray:
    changes = [a.chain != b.chain for a, b in itertools.pairwise(traces)]
    return np.cumsum([0, *changes])


def _band_colour(mark: Mark, traces: list[Trace]) -> str:
    if all(set(mark.channels).isdisjoint(trace.contacts) for trace in traces):
        return style.OUT_OF_VIEW
    return style.TEMPLATE_BAND if mark.template else style.SPIKE_BAND


def _marked_samples(
    marks: list[Mark], traces: list[Trace], times: np.ndarray
) -> np.ndarray:
    marked = np.zeros((len(traces), len(times)), bool)
    for mark in marks:
        names = set(mark.channels)
        rows = [not names.isdisjoint(trace.contacts) for trace in traces]
        near = np.searchsorted(times, [mark.time - _BAND, mark.time + _BAND])
        marked[rows, slice(*near)] = True
    return marked


def _set_lines(curve: Any, times: np.ndarray, y: np.ndarray, drawn: np.ndarray) -> None:
    """Give one curve the chosen samples of all traces, broken where they part."""
    joined = np.zeros_like(drawn)
    joined[:, :-1] = drawn[:, :-1] & drawn[:, 1:]
    x = np.broadcast_to(times, y.shape)
    curve.setData(x[drawn], y[drawn], connect=joined[drawn], skipFiniteCheck=True)
