"""The public review: a session that can open its window."""

from typing import Any

from ._session import ReviewSession


class SpikeReview(ReviewSession):
    """One reviewer's review of one recording. It resumes what they left in the folder.

    Parameters
    ----------
    raw : mne.io.Raw
        The recording. It need not be preloaded, and is not changed.
    reviewer : str
        A plain name, which also names the record.
    folder : path-like
        Where this recording's records are kept. It is made if need be.
    marks : mne.Annotations | None
        Marks to judge, which `pending` lists. A detector's stay as they are, and
        others move to their peaks. Those that the record already has are left out.
    picks : str | array-like | slice | None
        The channels, as in `~mne_spikes.detect_spikes`.
    method : str | SpikeDetector | None
        The detector whose candidates are suggested too. None uses templates alone.
    learn : bool
        Whether SCW-II re-ranks the suggestions after each decision.
    search : "fft" | "table"
        How templates are sought. See `TemplateSearch`.

    Attributes
    ----------
    raw : mne.io.Raw
        The recording.
    reviewer : str
        The reviewer's name.
    folder : pathlib.Path
        The records' folder.
    """

    def plot(self, *, block: bool = True, show: bool = True) -> Any:
        """Open the review window, which needs the ``gui`` extra.

        Parameters
        ----------
        block : bool
            Whether to wait until the window is closed.
        show : bool
            Whether to show it.

        Returns
        -------
        window : QMainWindow
            The window.
        """
        from ._gui import open_window

        return open_window(self, block=block, show=show)
