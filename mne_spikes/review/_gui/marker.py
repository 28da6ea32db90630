"""Change the review at the cursor."""

from typing import TYPE_CHECKING

from qtpy.QtCore import QObject, Signal

from ..._utils.figures import clock
from .._view.viewpoint import Viewpoint
from .overlay import Overlay

if TYPE_CHECKING:
    from .._session import ReviewSession

_SHORTEST_BASELINE = 0.04  # seconds; less is a click that slipped


class Marker(QObject):
    """Takes the steps that need no candidate. What can't be done is a ValueError."""

    changed = Signal(str)  # what was done
    said = Signal(str)

    def __init__(self, review: "ReviewSession", viewpoint: Viewpoint, overlay: Overlay):
        super().__init__()
        self._review, self._view, self._overlay = review, viewpoint, overlay

    def mark(self) -> None:
        """Mark the peak at the cursor, and move the cursor onto it."""
        trace = self._view.traces[self._view.row]
        if not trace.contacts:
            raise ValueError(f"{trace.label} is not a brain channel. Mark another.")
        time = self._review.mark(self._view.time, list(trace.contacts))
        self._view.go_to_time(time)
        self.changed.emit(f"Marked {trace.label} at {clock(time, 2)}.")

    def unmark(self) -> None:
        """Remove the spike at the cursor, or else the baseline."""
        contacts = self._view.traces[self._view.row].contacts
        done = self._review.unmark(self._view.time, list(contacts) or None)
        self._report(done, "Unmarked.", "There is no mark here.")

    def baseline(self) -> None:
        """Start a baseline at the cursor, or end the one that was started."""
        anchor, time = self._overlay.anchor, self._view.time
        self._overlay.anchor = time if anchor is None else None
        if anchor is None:
            self.said.emit("Move to the baseline's other end. B ends it, Esc gives up.")
        elif abs(time - anchor) < _SHORTEST_BASELINE:
            self.said.emit("A baseline needs two different ends.")
        else:
            start, stop = sorted([anchor, time])
            self._review.mark_baseline(start, stop)
            self.changed.emit(f"Baseline from {clock(start, 1)} to {clock(stop, 1)}.")

    def give_up_baseline(self) -> None:
        """Forget the baseline that was started."""
        self._overlay.anchor = None

    def undo(self) -> None:
        """Take back the last step."""
        self._report(self._review.undo(), "Undone.", "There is nothing to undo.")

    def redo(self) -> None:
        """Take the last undone step again."""
        self._report(self._review.redo(), "Redone.", "There is nothing to redo.")

    def _report(self, done: bool, success: str, failure: str) -> None:
        if done:
            self.changed.emit(success)
        else:
            self.said.emit(failure)
