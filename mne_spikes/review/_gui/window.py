"""The review window, which joins the traces, the overview and the candidates."""

from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

from qtpy import QtWidgets
from qtpy.QtCore import QSize, Qt, Signal
from qtpy.QtGui import QKeySequence

from ..._marks.annotations import bad_spans
from .._readers import read_reviews
from .._session import excerpts_of
from .._view.pages import blank_page
from .._view.viewpoint import Viewpoint
from . import keys
from .candidate_list import CandidateList
from .key_sheet import KeySheet
from .marker import Marker
from .marks import Mark, Marks
from .overlay import Overlay, as_spans
from .overview import Overview
from .settings import Settings
from .status import Status
from .trace_view import TraceView
from .worker import Worker

if TYPE_CHECKING:
    from .._session import ReviewSession
    from .._suggester import Suggestion

_SIZE = QSize(1500, 900)
_OPEN: set["ReviewWindow"] = set()  # lest one vanish when its caller drops it


class ReviewWindow(QtWidgets.QMainWindow):
    """A review on the screen. Closing it leaves the review open."""

    closed = Signal()

    def __init__(self, review: "ReviewSession"):
        super().__init__()
        self.review, raw = review, review.raw
        self.viewpoint = view = Viewpoint(raw, excerpts_of(review).names)
        bad = as_spans([span[:2] for span in bad_spans(raw, True)]) / raw.info["sfreq"]
        self.overlay = Overlay(Marks.of_review(review), bad, as_spans(review.baselines))
        self.marker = Marker(review, view, self.overlay)
        self.traces, self.overview = TraceView(view), Overview(view, self.overlay)
        self.scroll_bar = QtWidgets.QScrollBar()
        self.settings = Settings(view, raw.info["sfreq"])
        self.candidates, self.status = CandidateList(review), Status()
        self.loader = Worker(self)
        self.buttons: dict[str, QtWidgets.QToolButton] = {}
        self._visited: Mark | None = None
        self._dragging = False
        menus = keys.commands(self)
        self.key_sheet = KeySheet(self, menus)
        self._lay_out(self._add_menus(menus))
        self._connect()
        name = Path(raw.filenames[0] or "Recording").name
        self.setWindowTitle(f"{name} – {review.reviewer} – mne-spikes review")
        self.resize(self.screen().availableSize().boundedTo(_SIZE))
        self.status.say("Click a spike to mark it. Press ? for the keys.")
        self._redraw()

    def visit_spike(self, step: int) -> None:
        """Go to the spike after (1) or before (-1) the cursor."""
        marks = self.overlay.marks
        rank = marks.beside(self.viewpoint.time, step, self._visited)
        if rank is None:
            self.status.say(f"There is no {'later' if step > 0 else 'earlier'} spike.")
            return
        self._visited = mark = marks[rank]
        self.status.say(f"Spike {rank + 1:,} of {len(marks):,}, on {mark.channels[0]}.")
        self._go_to(mark.time, mark.channels)

    def toggle_others(self) -> None:
        """Show other reviewers' marks as they are now, or hide them."""
        if self.overlay.others or self.loader.busy:
            self.loader.stop()
            self.overlay.others = {}
            self.status.show_readers({})
        else:
            self.status.say("Reading the other reviewers' marks…")
            self.loader.run(partial(_read_others, self.review))

    def show_keys(self) -> None:
        """Show the sheet of keys."""
        self.key_sheet.show()
        self.key_sheet.raise_()

    def showEvent(self, event: Any) -> None:
        """Stay alive while on the screen."""
        _OPEN.add(self)

    def closeEvent(self, event: Any) -> None:
        """Close at once, even during a search. Every step is saved already."""
        self.candidates.worker.stop()
        self.loader.stop()
        self.key_sheet.close()
        _OPEN.discard(self)
        self.closed.emit()

    def _add_menus(self, menus: dict[str, list[keys.Command]]) -> dict[str, list]:
        """Put the commands in menus, and give their buttons by menu."""
        buttons: dict[str, list] = {title: [] for title in menus}
        for title, commands in menus.items():
            menu = self.menuBar().addMenu(f"&{title}")
            for command in commands:
                action = menu.addAction(command.text)
                action.setShortcuts(list(map(QKeySequence, command.keys.split())))
                action.setAutoRepeat(command.repeats)
                action.triggered.connect(lambda *_, run=command.run: self._do(run))
                if command.button:
                    action.setIconText(command.button)
                    action.setToolTip(f"{command.text} ({command.keys.split()[0]})")
                    button = self.buttons[command.text] = QtWidgets.QToolButton()
                    button.setDefaultAction(action)
                    button.setFocusPolicy(Qt.FocusPolicy.NoFocus)
                    buttons[title].append(button)
        return buttons

    def _lay_out(self, buttons: dict[str, list]) -> None:
        bar = self.addToolBar("Controls")
        bar.setMovable(False)
        bar.toggleViewAction().setVisible(False)
        for section in (
            buttons["Go"],
            buttons["Mark"],
            [self.settings],
            buttons["View"],
        ):
            for widget in section:
                bar.addWidget(widget)
            bar.addSeparator()
        verdicts = QtWidgets.QHBoxLayout()
        for button in buttons["Candidates"]:
            verdicts.addWidget(button)
        self.setCentralWidget(QtWidgets.QWidget())
        grid = QtWidgets.QGridLayout(self.centralWidget())
        grid.setContentsMargins(6, 4, 6, 0)
        grid.addWidget(self.traces, 0, 0)
        grid.addWidget(self.scroll_bar, 0, 1)
        grid.addWidget(self.candidates, 0, 2)
        grid.addWidget(self.overview, 1, 0)
        grid.addLayout(verdicts, 1, 2)
        grid.setColumnStretch(0, 1)
        self.setStatusBar(self.status)

    def _connect(self) -> None:
        view, status = self.viewpoint, self.status
        for signal, handler in (
            (self.traces.pressed, self._press),
            (self.traces.scrolled, self._scroll),
            (self.overview.chosen, view.centre),
            (self.scroll_bar.valueChanged, view.scroll_to),
            (self.settings.changed, lambda: status.say(f"Showing {view.reference}.")),
        ):
            signal.connect(partial(self._do, handler))
        self.traces.dragged.connect(self._drag)
        self.traces.released.connect(self._release)
        self.traces.resized.connect(self._fit_rows)
        self.marker.said.connect(status.say)
        self.marker.changed.connect(self._after_marking)
        self.candidates.chosen.connect(self._show_candidate)
        self.candidates.decided.connect(self._reload)
        self.candidates.ranked.connect(self._show_progress)
        self.candidates.failed.connect(status.complain)
        self.loader.done.connect(self._show_others)
        self.loader.failed.connect(status.complain)

    def _do(self, step: Callable[..., object], *arguments: Any) -> None:
        """Take a step of the reviewer's, and show what it led to or why it failed."""
        self.status.say("")
        self.candidates.follow = False  # whoever has moved on must not be pulled away
        try:
            step(*arguments)
        except (ValueError, OSError) as error:
            self.status.complain(str(error))
        self._redraw()

    def _redraw(self) -> None:
        view = self.viewpoint
        try:
            page = view.page()
        except Exception as error:  # MNE's readers fail in many ways on a lost file
            page = blank_page(view.start, len(view.shown))
            self.status.complain(f"Could not read this page of the recording: {error}")
        self.traces.draw(page, self.overlay)
        self.overview.update()
        self.status.show_place(view)
        self._show_progress()
        self.scroll_bar.blockSignals(True)
        self.scroll_bar.setRange(0, len(view.traces) - len(view.shown))
        self.scroll_bar.setPageStep(len(view.shown))
        self.scroll_bar.setValue(view.top)
        self.scroll_bar.blockSignals(False)
        self.scroll_bar.setVisible(len(view.shown) < len(view.traces))

    def _show_progress(self) -> None:
        self.status.show_progress(len(self.overlay.marks), self.review.accuracy)

    def _reload(self) -> None:
        self.overlay.marks = Marks.of_review(self.review)
        self.overlay.baselines = as_spans(self.review.baselines)

    def _after_marking(self, message: str) -> None:
        self.status.say(message)
        self._reload()
        self.candidates.refresh()

    def _go_to(self, time: float, channels: tuple[str, ...]) -> None:
        self.viewpoint.centre(time)
        if not self.viewpoint.go_to_channel(channels):
            self.status.complain(f"{channels[0]} is not in this montage. V changes it.")

    def _show_candidate(self, suggestion: "Suggestion | None") -> None:
        self.overlay.candidate = None if suggestion is None else suggestion.time
        if suggestion is not None:
            self._go_to(suggestion.time, (suggestion.channel,))
        self._redraw()

    def _show_others(self, others: dict[str, Marks]) -> None:
        self.overlay.others = others
        self.status.show_readers(others)
        self.status.say("" if others else "Nobody else has a record in this folder.")
        self._redraw()

    def _fit_rows(self, n_rows: int) -> None:
        self.viewpoint.fit_rows(n_rows)
        self._redraw()

    def _scroll(self, seconds: int, rows: int) -> None:
        self.viewpoint.turn_to(self.viewpoint.start + seconds)
        self.viewpoint.scroll_to(self.viewpoint.top + rows)

    def _press(self, time: float, row: int, event: Any) -> None:
        if time > self.viewpoint.duration:
            raise ValueError("That is after the end of the recording.")
        self.viewpoint.go_to_time(time)
        self.viewpoint.go_to_row(row)
        if event.button() == Qt.MouseButton.RightButton:
            self.marker.unmark()
        elif event.button() != Qt.MouseButton.LeftButton:
            return
        elif event.modifiers() & Qt.KeyboardModifier.ShiftModifier:
            self._dragging, self.overlay.anchor = True, self.viewpoint.time
        else:
            self.marker.mark()

    def _drag(self, time: float) -> None:
        if self._dragging:
            self._do(self.viewpoint.go_to_time, time)

    def _release(self) -> None:
        if self._dragging and self.overlay.anchor is not None:
            self._do(self.marker.baseline)
        self._dragging = False


def _read_others(review: "ReviewSession") -> dict[str, Marks]:
    return {
        name: Marks.of_annotations(review.raw, marks)
        for name, marks in read_reviews(review.raw, review.folder).items()
        if name != review.reviewer
    }
