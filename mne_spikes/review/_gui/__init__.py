"""The review window. Qt is imported only when one is opened."""

from typing import TYPE_CHECKING, Any

from .application import start_qt, wait_until_closed

if TYPE_CHECKING:
    from .._session import ReviewSession


def open_window(
    review: "ReviewSession", *, block: bool = True, show: bool = True
) -> Any:
    """Open a review's window, start the search for candidates, and give the window."""
    start_qt()
    from .window import ReviewWindow

    window = ReviewWindow(review)
    window.candidates.refresh()
    if show:
        window.show()
        if block:
            wait_until_closed(window)
    return window
