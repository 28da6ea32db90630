"""One line of the candidate list: a waveform beside its template."""

import math
from typing import TYPE_CHECKING, Any

import numpy as np
import pyqtgraph as pg
from qtpy.QtCore import QRectF, Qt, Signal
from qtpy.QtGui import QPainter
from qtpy.QtWidgets import QCheckBox, QHBoxLayout, QToolButton, QVBoxLayout, QWidget

from ..._utils.figures import clock
from .._traces import APEX
from . import style

if TYPE_CHECKING:
    from .._suggester import Suggestion

TEMPLATE = "#a87b00"
_TEXT_LEFT, _TEXT_WIDTH, _BUTTONS = 28, 128, 36  # pixels
_FILLS = {True: style.SPIKE_BAND, False: style.BAD}


class Card(QWidget):
    """A suggestion, and the verdict on it once it has one."""

    chosen = Signal()
    decided = Signal(bool)

    def __init__(self) -> None:
        super().__init__()
        self.suggestion: Suggestion | None = None
        self.verdict: bool | None = None
        self.is_chosen = False
        self.tick = QCheckBox()
        self.tick.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self.accept = self._button("✓", "Accept (A)", True)
        self.reject = self._button("✗", "Reject (R)", False)
        line, buttons = QHBoxLayout(self), QVBoxLayout()
        line.setContentsMargins(6, 2, 4, 2)
        line.addWidget(self.tick)
        line.addStretch()
        line.addLayout(buttons)
        buttons.setSpacing(0)
        buttons.addWidget(self.accept)
        buttons.addWidget(self.reject)
        self.setMinimumSize(390, 50)
        self.hold(None)

    @property
    def is_open(self) -> bool:
        """Whether it awaits a verdict."""
        return self.suggestion is not None and self.verdict is None

    def hold(self, suggestion: "Suggestion | None", ticked: bool = False) -> None:
        """Show a new suggestion, or nothing."""
        self.suggestion, self.verdict = suggestion, None
        self.tick.setChecked(ticked)
        self.tick.setEnabled(True)
        for control in (self.tick, self.accept, self.reject):
            control.setVisible(suggestion is not None)
        self.update()

    def settle(self, is_spike: bool) -> None:
        """Show a verdict."""
        self.verdict = is_spike
        self.tick.setChecked(is_spike)
        self.tick.setEnabled(False)
        self.update()

    def mousePressEvent(self, event: Any) -> None:
        """Ask to be shown in context."""
        if self.suggestion is not None:
            self.chosen.emit()

    def paintEvent(self, event: Any) -> None:
        """Draw the facts and the two waves."""
        if self.suggestion is None:
            return
        frame = QRectF(self.rect()).adjusted(1, 1, -1, -1)
        with QPainter(self) as painter:
            painter.fillRect(frame, pg.mkColor(style.PAPER))
            if self.verdict is not None:
                painter.fillRect(frame, pg.mkColor(_FILLS[self.verdict]))
            edge = (style.CURSOR, 2) if self.is_chosen else (style.SECOND, 1)
            painter.setPen(pg.mkPen(edge[0], width=edge[1]))
            painter.drawRect(frame)
            self._draw_facts(painter, self.suggestion)
            self._draw_waves(painter, self.suggestion)

    def _button(self, text: str, tip: str, is_spike: bool) -> QToolButton:
        button = QToolButton()
        button.setText(text)
        button.setToolTip(tip)
        button.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        button.clicked.connect(lambda: self.decided.emit(is_spike))
        return button

    def _draw_facts(self, painter: QPainter, suggestion: "Suggestion") -> None:
        metrics, size = self.fontMetrics(), float(np.ptp(suggestion.waveform))
        verdicts = {True: "accepted", False: "rejected", None: _evidence(suggestion)}
        lines = [
            (suggestion.channel, style.INK),
            (f"{clock(suggestion.time, 1)}  {style.amplitude(size)}", style.INK),
            (f"score {suggestion.score:.2f}", style.FAINT),
            (verdicts[self.verdict], style.FAINT),
        ][: self.height() // metrics.height()]
        top = (self.height() - len(lines) * metrics.height()) // 2 + metrics.ascent()
        for number, (text, colour) in enumerate(lines):
            text = metrics.elidedText(text, Qt.TextElideMode.ElideRight, _TEXT_WIDTH)
            painter.setPen(pg.mkPen(colour))
            painter.drawText(_TEXT_LEFT, top + number * metrics.height(), text)

    def _draw_waves(self, painter: QPainter, suggestion: "Suggestion") -> None:
        left = _TEXT_LEFT + _TEXT_WIDTH + 4
        width = (self.width() - left - _BUTTONS) / 2
        # A tall box would make every wave look sharp.
        height = min(self.height() - 10, 0.7 * width)
        box = QRectF(left, (self.height() - height) / 2, width - 8, height)
        waves = [w for w in (suggestion.waveform, suggestion.template) if w is not None]
        scale = float(max(map(np.ptp, waves))) or 1.0
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        _draw_wave(painter, box, suggestion.waveform / scale, style.INK)
        box.translate(width, 0)
        if suggestion.template is not None:
            _draw_wave(painter, box, suggestion.template / scale, TEMPLATE)
        else:
            painter.setPen(pg.mkPen(style.FAINT))
            painter.drawText(box, Qt.AlignmentFlag.AlignCenter, "no\ntemplate")


def _evidence(suggestion: "Suggestion") -> str:
    if math.isnan(suggestion.distance):
        return f"detector {suggestion.detector_score:.2f}"
    return f"distance {suggestion.distance:.1f}"


def _draw_wave(painter: QPainter, box: QRectF, wave: np.ndarray, colour: str) -> None:
    """Draw a wave, in heights of the box and negative up, with a band on its peak."""
    x = np.linspace(box.left(), box.right(), len(wave))
    y = box.center().y() + box.height() * (wave - (wave.min() + wave.max()) / 2)
    band = QRectF(x[APEX] - 5, box.top(), 10, box.height())
    painter.fillRect(band, pg.mkColor(style.CHOSEN))
    painter.setPen(pg.mkPen(colour, width=1.3))
    painter.drawPath(pg.arrayToQPath(x, y.astype(float)))
