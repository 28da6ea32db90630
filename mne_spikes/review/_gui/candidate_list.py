"""A page of ranked suggestions, to accept or reject singly or together."""

from functools import partial
from typing import TYPE_CHECKING

from qtpy.QtCore import Signal
from qtpy.QtWidgets import QSizePolicy, QVBoxLayout, QWidget

from . import style
from .card import Card
from .worker import Worker

if TYPE_CHECKING:
    from .._session import ReviewSession
    from .._suggester import Suggestion

N_CARDS = 8
_SEARCHING = "Searching the recording… You can page and mark meanwhile."
_LEGEND = "Ranked candidates (black), beside their templates (gold)"
_NONE = "No candidates are left. Mark a spike to search for more like it."


class CandidateList(QWidget):
    """The list. A page stays put while it is judged, so no key hits an unseen wave."""

    chosen = Signal(object)  # a suggestion to show in context, or None
    decided = Signal()
    ranked = Signal()
    failed = Signal(str)

    def __init__(self, review: "ReviewSession"):
        super().__init__()
        self._review = review
        self._ticked: set[Suggestion | None] = set()
        self._wants_page = False
        self.follow = False  # whether to show the next page's first as it arrives
        self.worker = Worker(self)
        self.worker.done.connect(self._receive)
        self.worker.failed.connect(self._show_failure)
        self.heading = style.plain_label()
        self.heading.setWordWrap(True)
        self.heading.setMinimumHeight(2 * self.fontMetrics().height())
        self.heading.setSizePolicy(
            QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Preferred
        )
        self.cards = [Card() for _ in range(N_CARDS)]
        column = QVBoxLayout(self)
        column.setContentsMargins(0, 0, 0, 0)
        column.setSpacing(2)
        column.addWidget(self.heading)
        for card in self.cards:
            column.addWidget(card, stretch=1)
            card.chosen.connect(partial(self._choose, card))
            card.decided.connect(partial(self._decide_one, card))

    @property
    def current(self) -> Card | None:
        """The card that is chosen."""
        return next((card for card in self.cards if card.is_chosen), None)

    def refresh(self, follow: bool = False) -> None:
        """Empty the page, and fill it anew once the ranking is done."""
        if not self._wants_page:
            self._ticked = {c.suggestion for c in self._open() if c.tick.isChecked()}
        for card in self.cards:
            card.hold(None)
        self._choose(None)
        self._wants_page, self.follow = True, follow
        self.heading.setText(_SEARCHING)
        self._rank()

    def step(self, step: int) -> None:
        """Choose the next candidate (1) or the previous (-1)."""
        if cards := [card for card in self.cards if card.suggestion is not None]:
            at = cards.index(self.current) + step if self.current else 0
            self._choose(cards[at % len(cards)])

    def decide(self, is_spike: bool) -> None:
        """Judge the chosen candidate. If there is none, show the first instead."""
        if self.current:
            self._decide_one(self.current, is_spike)
        else:
            self.step(1)

    def decide_page(self, is_spike: bool) -> None:
        """Judge all that have no verdict yet."""
        self._decide(dict.fromkeys(self._open(), is_spike))

    def decide_cluster(self, is_spike: bool) -> None:
        """Judge all the marks in the queue that are like the chosen one."""
        cluster = getattr(self.current and self.current.suggestion, "cluster", -1)
        if cluster < 0:
            self.failed.emit("Choose a mark of the queue that is like others first.")
            return
        alike = [mark for mark in self._review.pending() if mark.cluster == cluster]
        self._review.decide(alike, is_spike)
        self.decided.emit()
        self.refresh(follow=True)

    def toggle_tick(self) -> None:
        """Tick the chosen candidate, or take its tick away."""
        if self.current and self.current.is_open:
            self.current.tick.toggle()

    def accept_ticked(self) -> None:
        """Accept those that are ticked, and reject the others."""
        verdicts = {card: card.tick.isChecked() for card in self._open()}
        if any(verdicts.values()):
            self._decide(verdicts)
        else:
            self.failed.emit("No candidate is ticked. Shift+R rejects the whole page.")

    def _open(self) -> list[Card]:
        return [card for card in self.cards if card.is_open]

    def _rank(self) -> None:
        review = self._review
        self.worker.run(lambda: review.pending()[:N_CARDS] or review.suggest(N_CARDS))

    def _receive(self, suggestions: "list[Suggestion]") -> None:
        if self._wants_page:
            self._wants_page = False
            self.heading.setText(_LEGEND if suggestions else _NONE)
            if left := len(self._review.pending()):
                self.heading.setText(
                    f"{left:,} marks have no verdict yet. These are next."
                )
            for card, suggestion in zip(self.cards, suggestions, strict=False):
                card.hold(suggestion, suggestion in self._ticked)
            if self.follow:
                self.step(1)
        self.ranked.emit()

    def _show_failure(self, cause: str) -> None:
        self.heading.setText(f"The search failed: {cause}")

    def _choose(self, chosen: Card | None) -> None:
        for card in self.cards:
            card.is_chosen = card is chosen
            card.update()
        self.chosen.emit(chosen and chosen.suggestion)

    def _decide_one(self, card: Card, is_spike: bool) -> None:
        self._decide({card: is_spike})

    def _decide(self, verdicts: dict[Card, bool]) -> None:
        suggestions = [card.suggestion for card in verdicts if card.suggestion]
        if not suggestions:
            return
        try:
            self._review.decide(suggestions, list(verdicts.values()))
        except (ValueError, OSError) as error:
            self.failed.emit(f"Not saved: {error}")
            return
        for card, is_spike in verdicts.items():
            card.settle(is_spike)
        self.decided.emit()
        self._move_on(self.cards.index(next(iter(verdicts))))

    def _move_on(self, after: int) -> None:
        later = [c for c in self.cards[after:] + self.cards[:after] if c.is_open]
        if later:
            self._choose(later[0])
            self._rank()  # for the learner's accuracy
        else:
            self.refresh(follow=True)
