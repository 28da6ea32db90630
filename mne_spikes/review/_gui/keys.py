"""Everything that the window does, with its keys."""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple, Protocol

from .._view.viewpoint import Viewpoint
from .candidate_list import CandidateList
from .marker import Marker
from .settings import Settings

MOUSE = {
    "Left click": "Mark a spike, as a template",
    "Right click": "Unmark a spike or a baseline",
    "Shift+drag": "Mark a baseline",
    "Wheel": "Scroll the channels",
}


class Command(NamedTuple):
    """An entry of a menu."""

    keys: str  # apart by spaces
    text: str
    run: Callable[[], object]
    button: str = ""  # the text of its button, if it has one
    repeats: bool = False  # whether it goes on while its key is held


class Controls(Protocol):
    """The parts and actions of the window that keys drive."""

    viewpoint: Viewpoint
    marker: Marker
    candidates: CandidateList
    settings: Settings

    def visit_spike(self, step: int) -> None:
        """Go to the next spike, or the one before."""

    def toggle_others(self) -> None:
        """Show or hide other reviewers' marks."""

    def show_keys(self) -> None:
        """Show the sheet of keys."""

    def close(self) -> bool:
        """Close the window."""


def commands(window: Controls) -> dict[str, list[Command]]:
    """Give the commands by menu."""
    return {
        "Go": _moving(window),
        "Mark": _marking(window),
        "Candidates": _judging(window),
        "View": _viewing(window),
    }


def _moving(window: Controls) -> list[Command]:
    view = window.viewpoint

    def turn(seconds: float) -> Callable[[], None]:
        return lambda: view.turn_to(view.start + seconds)

    def nudge(seconds: float) -> Callable[[], None]:
        return lambda: view.go_to_time(view.time + seconds)

    def climb(rows: int) -> Callable[[], None]:
        return lambda: view.go_to_row(view.row + rows)

    def scroll(screens: int) -> Callable[[], None]:
        return lambda: view.scroll_to(view.top + screens * len(view.shown))

    moves = [
        Command("Left", "Back 10 s", turn(-10), "« 10 s"),
        Command("Shift+Left", "Back 5 s", turn(-5), "‹ 5 s"),
        Command("Shift+Right", "Forward 5 s", turn(5), "5 s ›"),
        Command("Right", "Forward 10 s", turn(10), "10 s »"),
        Command("Home", "First page", partial(view.turn_to, 0)),
        Command("End", "Last page", partial(view.turn_to, view.duration)),
        Command("P", "Previous spike", partial(window.visit_spike, -1), "‹ Spike"),
        Command("N", "Next spike", partial(window.visit_spike, 1), "Spike ›"),
        Command("PgUp", "Channels above", scroll(-1)),
        Command("PgDown", "Channels below", scroll(1)),
        Command("Up", "Cursor up", climb(-1)),
        Command("Down", "Cursor down", climb(1)),
        Command(",", "Cursor back 0.05 s", nudge(-0.05)),
        Command(".", "Cursor forward 0.05 s", nudge(0.05)),
        Command("Ctrl+Left", "Cursor back 0.5 s", nudge(-0.5)),
        Command("Ctrl+Right", "Cursor forward 0.5 s", nudge(0.5)),
    ]
    return [move._replace(repeats=True) for move in moves]


def _marking(window: Controls) -> list[Command]:
    marker = window.marker
    return [
        Command("M", "Mark a spike at the cursor", marker.mark),
        Command("Del Backspace", "Unmark at the cursor", marker.unmark),
        Command("B", "Start or end a baseline at the cursor", marker.baseline),
        Command("Esc", "Give up that baseline", marker.give_up_baseline),
        Command("Ctrl+Z", "Undo", marker.undo, "Undo"),
        Command("Ctrl+Shift+Z Ctrl+Y", "Redo", marker.redo, "Redo"),
    ]


def _judging(window: Controls) -> list[Command]:
    cards = window.candidates
    accept_all, reject_all = (partial(cards.decide_page, v) for v in (True, False))
    return [
        Command("J", "Show the next candidate", partial(cards.step, 1)),
        Command("K", "Show the previous candidate", partial(cards.step, -1)),
        Command("A", "Accept it", partial(cards.decide, True)),
        Command("R", "Reject it", partial(cards.decide, False)),
        Command("Space", "Tick it", cards.toggle_tick),
        Command("Shift+A", "Accept the page", accept_all, "Accept page"),
        Command(
            "Return Enter",
            "Accept the ticked, reject the others",
            cards.accept_ticked,
            "Accept ticked only",
        ),
        Command("Shift+R", "Reject the page", reject_all, "Reject page"),
        Command("Ctrl+A", "Accept its cluster", partial(cards.decide_cluster, True)),
        Command("Ctrl+R", "Reject its cluster", partial(cards.decide_cluster, False)),
        Command("S", "Rank again now", partial(cards.refresh, True)),
    ]


def _viewing(window: Controls) -> list[Command]:
    amplify, cycle = window.viewpoint.amplify, window.settings.cycle
    return [
        Command("-", "Smaller traces", partial(amplify, -1), "Smaller", True),
        Command("+ =", "Larger traces", partial(amplify, 1), "Larger", True),
        Command("V", "Next montage", partial(cycle, "montage")),
        Command("T", "Next length of page", partial(cycle, "seconds")),
        Command("H", "Next high-pass filter", partial(cycle, "high_pass")),
        Command("L", "Next low-pass filter", partial(cycle, "low_pass")),
        Command("F", "Next notch filter", partial(cycle, "notch")),
        Command("O", "Show or hide other reviewers", window.toggle_others, "Others"),
        Command("? F1", "Show the keys", window.show_keys, "Keys"),
        Command("Ctrl+W Ctrl+Q", "Close", window.close),
    ]
