"""The line at the foot of the window."""

import math

from qtpy.QtWidgets import QHBoxLayout, QLabel, QSizePolicy, QStatusBar, QWidget

from ..._utils.figures import clock
from .._view.viewpoint import Viewpoint
from . import style
from .marks import Marks


class Status(QStatusBar):
    """The last message, other reviewers, the cursor, the count and the accuracy."""

    def __init__(self) -> None:
        super().__init__()
        self.message, self.place, self.count, self.accuracy = (
            style.plain_label() for _ in range(4)
        )
        # A long message wraps, and never widens the window.
        self.message.setWordWrap(True)
        self.message.setSizePolicy(
            QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Preferred
        )
        self.count.setStyleSheet("font-weight: bold")
        self.legend = QWidget()
        self._readers = QHBoxLayout(self.legend)
        self.addWidget(self.message, 1)
        for part in (self.legend, self.place, self.count, self.accuracy):
            part.setContentsMargins(8, 0, 8, 0)
            self.addPermanentWidget(part)
        self._readers.setContentsMargins(0, 0, 0, 0)

    def say(self, text: str) -> None:
        """Show a message."""
        self.message.setStyleSheet("")
        self.message.setText(text)

    def complain(self, text: str) -> None:
        """Show why something was not done."""
        self.message.setStyleSheet(f"color: {style.ERROR}; font-weight: bold")
        self.message.setText(text)

    def show_place(self, view: Viewpoint) -> None:
        """Show where the cursor is."""
        text = f"{clock(view.time, 2)} of {clock(view.duration)}"
        if (n_shown := len(view.shown)) < len(view.traces):
            text += (
                f", traces {view.top + 1}–{view.top + n_shown} of {len(view.traces)}"
            )
        self.place.setText(text)

    def show_progress(self, n_spikes: int, accuracy: float) -> None:
        """Show the count of spikes and the learner's running accuracy."""
        self.count.setText(f"{n_spikes:,} spike{'s' * (n_spikes != 1)}")
        share = "–" if math.isnan(accuracy) else f"{100 * accuracy:.0f} %"
        self.accuracy.setText(f"Learner's accuracy {share}")

    def show_readers(self, others: dict[str, Marks]) -> None:
        """Name the other reviewers, each in their colour."""
        for label in self.legend.findChildren(QLabel):
            label.hide()
            label.deleteLater()
        for number, (name, marks) in enumerate(others.items()):
            text = f"▼ {name} ({len(marks):,})"
            self._readers.addWidget(
                style.plain_label(text, style.reader_colour(number))
            )
