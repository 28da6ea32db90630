"""The review window and its command, driven offscreen with clicks and keys."""

import os
import signal
import subprocess
import sys
import threading
import time

import mne
import numpy as np
import pytest

from mne_spikes import read_spikes, write_spikes
from mne_spikes._commands.main import main
from mne_spikes._marks.annotations import peak_times
from mne_spikes._recording.scalp_sites import TEN_TWENTY
from mne_spikes._recording.source import RawSource
from mne_spikes.review import SpikeReview, read_reviews
from mne_spikes.review._gui import start_qt

os.environ["QT_QPA_PLATFORM"] = "offscreen"
try:
    start_qt()
except (ImportError, OSError) as error:
    pytest.skip(str(error), allow_module_level=True)

from qtpy.QtCore import QEvent, QPoint, QPointF, Qt, QTimer
from qtpy.QtGui import QKeySequence, QWheelEvent
from qtpy.QtTest import QTest
from qtpy.QtWidgets import QApplication, QLabel

from mne_spikes.review._gui import keys, style
from mne_spikes.review._gui.window import ReviewWindow

LEFT, RIGHT = Qt.MouseButton.LeftButton, Qt.MouseButton.RightButton
PLAIN, SHIFT = Qt.KeyboardModifier.NoModifier, Qt.KeyboardModifier.ShiftModifier
SPIKES = np.arange(3.0, 60, 3)
DEPTH = [f"{shaft}{n}" for shaft in "GHJKLMNQRS" for n in range(1, 21)]


def make_raw(names=TEN_TWENTY, kind="eeg", focus="F7", sfreq=250, gain=1.0):
    """Make a minute of noise, with a negative spike on one channel every 3 s."""
    times = np.arange(60 * sfreq) / sfreq
    x = 5e-6 * np.random.default_rng(0).standard_normal((len(names), len(times)))
    for peak in SPIKES:
        x[names.index(focus)] -= 45e-6 * np.exp(-(((times - peak) / 0.015) ** 2))
    return mne.io.RawArray(gain * x, mne.create_info(list(names), sfreq, kind))


def with_samples(raw, x):
    return mne.io.RawArray(x, raw.info)


def wait_for(condition):
    deadline = time.monotonic() + 120
    QApplication.processEvents()
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.002)
        QApplication.processEvents()


def settle(window):
    wait_for(lambda: not (window.candidates.worker.busy or window.loader.busy))


def press(window, *names):
    for name in names:
        QTest.keySequence(window, QKeySequence(name))
        QApplication.processEvents()


def labels(window):
    return [trace.label for trace in window.viewpoint.traces]


def pixel(window, time, label):
    return window.traces.position(time, labels(window).index(label)).toPoint()


def click(window, time, label, button=LEFT):
    QTest.mouseClick(
        window.traces.viewport(), button, PLAIN, pixel(window, time, label)
    )


def drawn(window, label):
    view = window.viewpoint
    return view.page().values[labels(window).index(label) - view.top]


def marked(window):
    return peak_times(window.review.raw, window.review.annotations)


def listed(window):
    return [c.suggestion.time for c in window.candidates.cards if c.suggestion]


def count_pixels(widget, colour):
    image = widget.grab().toImage()
    pixels = np.frombuffer(image.constBits(), np.uint32)
    return np.sum(pixels == int(f"ff{colour[1:]}", 16))


@pytest.fixture(autouse=True)
def no_error_in_a_handler(monkeypatch):
    """Qt prints what a handler raises and goes on, which would pass a test."""
    errors = []
    monkeypatch.setattr(sys, "excepthook", lambda kind, error, _: errors.append(error))
    yield
    assert not errors


@pytest.fixture
def show(tmp_path):
    windows = []

    def open_window(raw=None, reviewer="reader-1", method=None, wait=True, **options):
        raw = make_raw() if raw is None else raw
        review = SpikeReview(raw, reviewer, tmp_path, method=method, **options)
        windows.append(window := review.plot(block=False))
        window.resize(1400, 850)
        window.activateWindow()
        assert QTest.qWaitForWindowActive(window)
        if wait:
            settle(window)
        return window

    yield open_window
    for window in windows:
        settle(window)
        window.close()
        window.review.close()
        window.deleteLater()
    QApplication.sendPostedEvents(None, QEvent.Type.DeferredDelete)


@pytest.fixture
def window(show):
    return show()


@pytest.fixture
def listing(window):
    click(window, 3, "F7")
    settle(window)
    return window


def test_keys_buttons_and_slider_turn_the_page(window):
    starts = []
    for key in ("Right", "Shift+Right", "Left", "Left", "End", "Right", "Shift+Left"):
        press(window, key)
        starts.append(window.viewpoint.page().times[0])
    assert starts == [10, 15, 5, 0, 50, 50, 45]
    QTest.mouseClick(window.buttons["Back 10 s"], LEFT)
    assert window.viewpoint.start == 35
    QTest.mouseClick(window.overview, LEFT, PLAIN, window.overview.rect().center())
    assert window.viewpoint.start == 25


def test_montages_are_in_clinical_order_and_hold_the_right_samples(window):
    x = dict(zip(TEN_TWENTY, window.review.raw.get_data()[:, :2501], strict=True))
    for box in ("high_pass", "low_pass"):
        window.settings.boxes[box].setCurrentText("Off")
    assert labels(window)[:7] == "Fp1 F7 T7 P7 O1 Fp2 F8".split()
    for label, wanted in (
        ("F7", x["F7"] - np.mean(list(x.values()), axis=0)),
        ("Fp1-F7", x["Fp1"] - x["F7"]),
        ("C3-Cz", x["C3"] - x["Cz"]),
        ("F7", x["F7"]),
    ):
        assert np.ptp(drawn(window, label) - wanted) < 1e-12
        if label == "Fp1-F7":
            assert labels(window)[::4] == "Fp1-F7 Fp2-F8 Fp1-F3 Fp2-F4 Fz-Cz".split()
        press(window, "V")


@pytest.mark.parametrize("gain, unit", [(1, "µV"), (1000, "mV")])
def test_negative_is_up_and_the_scale_comes_from_the_data(show, gain, unit):
    window = show(make_raw(gain=gain))

    def height():
        return pixel(window, 2, "F7").y() - pixel(window, 3, "F7").y()

    before = height()
    assert 40 < before < 200
    assert window.traces.scale_text == f"20 {unit}"
    press(window, "-", "-", "-", "+")
    assert window.traces.scale_text == f"50 {unit}"
    assert height() == pytest.approx(before * 20 / 50, abs=2)


@pytest.mark.parametrize("key, hz", [("F", 50), ("L", 110), ("H", 0.3)])
def test_filters_change_the_display(show, key, hz):
    raw = make_raw()
    x = raw.get_data()
    x[0] += 1e-3 * np.sin(2 * np.pi * hz * raw.times)
    window = show(with_samples(raw, x))
    press(window, "Right")
    before = drawn(window, "Fp1").std()
    press(window, key)
    after = drawn(window, "Fp1").std()
    # L goes from 70 Hz to off; the others cut more.
    assert after > 10 * before if key == "L" else after < before / 2


def test_a_brief_peak_survives_a_high_sampling_rate(show):
    raw = make_raw(DEPTH[:4], "seeg", "G1", sfreq=5000)
    x = raw.get_data()
    x[1, 21_234] = -1e-3
    window = show(with_samples(raw, x))
    press(window, "L", "L")
    assert len(drawn(window, "G2")) <= 3000
    assert drawn(window, "G2").min() == pytest.approx(-1e-3, rel=0.02)


def test_left_click_snaps_and_right_click_unmarks(window):
    assert count_pixels(window.traces, style.SPIKE) == 0
    click(window, 6.02, "F7")
    assert marked(window) == pytest.approx([6], abs=0.006)
    assert window.review.annotations.ch_names[0] == ("F7",)
    assert window.status.count.text() == "1 spike"
    assert count_pixels(window.traces, style.SPIKE) > 0
    assert count_pixels(window.overview, style.SPIKE) > 0
    click(window, 6.1, "F7", RIGHT)
    assert window.status.count.text() == "0 spikes"
    press(window, "Ctrl+Z")
    assert len(marked(window)) == 1
    press(window, "Ctrl+Y")
    assert len(marked(window)) == 0


def test_a_click_on_a_tall_spikes_tip_takes_its_own_channel(show):
    window = show(make_raw(focus="P7"))
    assert pixel(window, 3, "P7").y() < pixel(window, 3, "T7").y()
    click(window, 3, "P7")
    assert window.review.annotations.ch_names[0] == ("P7",)


def test_a_bipolar_mark_has_both_contacts(window):
    press(window, "V")
    click(window, 3, "F7-T7")
    assert window.review.annotations.ch_names[0] == ("F7", "T7")


def test_marking_works_from_the_keyboard_alone(window):
    press(window, "Down", "Ctrl+Right", "Ctrl+Right", ".", ".", ",", "M")
    assert marked(window) == pytest.approx([6], abs=0.006)
    press(window, "Del", "B", "Esc", "Ctrl+Left", "B", "Right", "B")
    assert len(marked(window)) == 0
    assert window.review.baselines == [pytest.approx((5.5, 15.5), abs=0.006)]


def test_a_drag_with_shift_marks_a_baseline(window):
    paper = window.traces.viewport()
    QTest.mousePress(paper, LEFT, SHIFT, pixel(window, 5, "Cz"))
    QTest.mouseMove(paper, pixel(window, 4, "Cz"))
    QTest.mouseRelease(paper, LEFT, SHIFT, pixel(window, 4, "Cz"))
    assert window.review.baselines == [pytest.approx((4, 5), abs=0.02)]
    assert len(marked(window)) == 0
    click(window, 4.5, "Cz", RIGHT)
    assert window.review.baselines == []


def test_next_and_previous_visit_every_spike_among_200_channels(show):
    raw = make_raw(DEPTH, "seeg", "S9")
    x = raw.get_data()
    x[DEPTH.index("G5")] = x[DEPTH.index("S9")]
    names = [["G5"], ["S9"], ["S9"]]
    marks = mne.Annotations([21, 21, 45], 0, "spike", ch_names=names)
    window = show(with_samples(raw, x), marks=marks)
    view, visited = window.viewpoint, []
    for key in "NNNPP":
        press(window, key)
        assert view.traces[view.row] in view.shown
        visited.append((round(view.time), view.traces[view.row].label))
    assert sorted(visited[:3]) == [(21, "G5"), (21, "S9"), (45, "S9")]
    assert visited[3:] == visited[1::-1]
    press(window, "P")
    assert "no earlier spike" in window.status.message.text()


def test_the_whole_scalp_fits_a_laptops_screen(window):
    window.resize(1366, 690)
    press(window, "Right")
    assert len(window.viewpoint.shown) == 19
    assert not window.scroll_bar.isVisible()


def test_200_channels_scroll(show):
    window = show(make_raw(DEPTH, "seeg", "S9"))
    view, paper = window.viewpoint, window.traces.viewport()
    assert paper.height() / len(view.shown) > 20
    at, notch = QPointF(300, 300), QPoint(0, -120)
    no_button, phase = Qt.MouseButton.NoButton, Qt.ScrollPhase.NoScrollPhase
    wheel = QWheelEvent(at, at, QPoint(), notch, no_button, PLAIN, phase, False)
    QApplication.sendEvent(paper, wheel)
    assert view.top == window.scroll_bar.value() == 3
    press(window, *["PgDown"] * 10)
    assert view.shown[-1].label == "S20"
    click(window, 3, "S9")
    assert window.review.annotations.ch_names[0] == ("S9",)
    window.scroll_bar.setValue(20)
    assert view.shown[0].label == "H1"


def test_candidates_are_shown_in_context_and_judged_singly(listing):
    window, cards, times = listing, listing.candidates.cards, listed(listing)
    assert len(times) == 8 and set(np.round(times, 1)) <= set(SPIKES[1:])
    press(window, "A")  # with none chosen, it only shows the first
    assert len(marked(window)) == 1 and window.viewpoint.time == times[0]
    press(window, "A", "R")
    QTest.mouseClick(cards[5].accept, LEFT)
    settle(window)
    assert marked(window) == pytest.approx(sorted([3, times[0], times[5]]), abs=0.006)
    assert listed(window) == times
    assert [card.verdict for card in cards[:3]] == [True, False, None]
    assert f"{100 * window.review.accuracy:.0f} %" in window.status.accuracy.text()
    QTest.mouseClick(cards[3], LEFT)
    assert window.viewpoint.start < times[3] < window.viewpoint.start + 10
    assert labels(window)[window.viewpoint.row] == "F7"
    press(window, "S")
    settle(window)
    assert not {times[0], times[1], times[5]} & set(listed(window))


@pytest.mark.parametrize(
    "names, accepted",
    [
        (["Shift+A"], range(8)),
        (["Shift+R"], []),
        (["J", "Space", "J", "J", "J", "K", "Space", "Return"], [0, 2]),
    ],
)
def test_a_page_is_judged_and_undone_in_one_step(listing, names, accepted):
    window, times = listing, listed(listing)
    press(window, *names)
    settle(window)
    wanted = sorted([3, *(times[k] for k in accepted)])
    assert marked(window) == pytest.approx(wanted, abs=0.006)
    assert listed(window) and not set(times) & set(listed(window))
    assert window.viewpoint.time == listed(window)[0]
    press(window, "Ctrl+Z")
    settle(window)
    assert len(marked(window)) == 1 and listed(window) == times


def test_return_with_no_tick_rejects_nothing(listing):
    press(listing, "Return")
    assert "No candidate is ticked" in listing.status.message.text()
    assert all(card.is_open for card in listing.candidates.cards)


def test_a_review_starts_from_the_detectors_candidates(show, simulated):
    raw, truth = simulated("eeg")
    window = show(raw, method="auto")
    assert window.candidates.cards[0].suggestion.template is None
    press(window, "J", "A")
    assert np.abs(peak_times(raw, truth) - marked(window)).min() < 0.1


def test_paging_and_marking_go_on_during_a_search(show, monkeypatch):
    release, suggest = threading.Event(), SpikeReview.suggest

    def slow(review, n):
        assert release.wait(60)
        return suggest(review, n)

    monkeypatch.setattr(SpikeReview, "suggest", slow)
    window = show(wait=False)
    press(window, "S", "Right", "Shift+A")
    click(window, 12, "F7")
    assert len(marked(window)) == 1
    assert "Searching" in window.candidates.heading.text()
    release.set()
    settle(window)
    assert len(listed(window)) == 8
    assert window.viewpoint.start == 10


def test_other_reviewers_are_hidden_until_asked_for(show, tmp_path):
    with SpikeReview(make_raw(), "reader-2", tmp_path, method=None) as other:
        other.mark(6, "F7")
    window, colour = show(), style.reader_colour(0)
    assert count_pixels(window.traces, colour) == 0
    press(window, "O")
    settle(window)
    legend = [label.text() for label in window.status.legend.findChildren(QLabel)]
    assert legend == ["▼ reader-2 (1)"]
    assert count_pixels(window.traces, colour) and count_pixels(window.overview, colour)
    assert window.status.count.text() == "0 spikes"
    press(window, "O")
    assert count_pixels(window.traces, colour) == 0


def test_a_key_shows_every_key(window):
    commands = [c for menu in keys.commands(window).values() for c in menu]
    bound = [key for command in commands for key in command.keys.split()]
    assert len(set(bound)) == len(bound)
    press(window, "?")
    assert window.key_sheet.isVisible()
    texts = {label.text() for label in window.key_sheet.findChildren(QLabel)}
    assert texts >= {command.text for command in commands}


def test_names_stay_text(show):
    names = ["<b>G1</b>", "<i>G&2"]
    window = show(make_raw(names, "seeg", names[0]), picks=names)
    click(window, 3, names[0])
    assert names[0] in window.status.message.text()
    with_name = [w for w in window.findChildren(QLabel) if "<" in w.text()]
    assert {label.textFormat() for label in with_name} == {Qt.TextFormat.PlainText}


def test_flat_missing_and_heart_traces_are_drawn_but_not_marked(show):
    raw = make_raw([*DEPTH[:4], "EKG"], ["seeg"] * 4 + ["ecg"], "G1")
    x = raw.get_data()
    x[1], x[2], x[3, 500:700] = 0, np.nan, np.inf
    window = show(with_samples(raw, x))
    assert np.isnan(drawn(window, "G4")).sum() == 200
    for label, cause in (("G2", "flat"), ("G3", "flat"), ("EKG", "not a brain")):
        click(window, 5, label)
        assert cause in window.status.message.text()
    assert len(marked(window)) == 0


def test_a_decision_that_is_not_saved_says_so(listing):
    listing.review.close()
    press(listing, "J", "A")
    assert "Not saved" in listing.status.message.text()
    assert listing.candidates.cards[0].is_open


def test_a_failed_search_says_why(show, monkeypatch):
    def fail(review, n):
        raise OSError("No space left on device")

    monkeypatch.setattr(SpikeReview, "suggest", fail)
    assert "No space left" in show().candidates.heading.text()


@pytest.fixture
def file(tmp_path):
    make_raw().save(tmp_path / "case_raw.fif")
    return tmp_path / "case_raw.fif"


def test_only_the_page_is_read_and_a_lost_file_is_reported(show, file, monkeypatch):
    window, spans, read = show(mne.io.read_raw(file)), [], RawSource.read

    def spy(source, start, stop):
        spans.append((start / 250, stop / 250))
        return read(source, start, stop)

    monkeypatch.setattr(RawSource, "read", spy)
    press(window, "Right", "+", ".")
    assert spans == [pytest.approx((9, 21), abs=0.01)]
    file.unlink()
    press(window, "Right")
    assert "Could not read this page" in window.status.message.text()


def once_open(act):
    """Act on the window that the command is about to open."""

    def find():
        (window,) = (
            w
            for w in QApplication.topLevelWidgets()
            if isinstance(w, ReviewWindow) and w.isVisible()
        )
        try:
            assert QTest.qWaitForWindowActive(window)
            act(window)
            settle(window)
        except BaseException:
            window.close()
            raise

    QTimer.singleShot(0, find)


def test_the_command_starts_from_marks_resumes_and_writes(file, monkeypatch):
    monkeypatch.setenv("LOGNAME", "reader-1")
    given, output = file.with_name("given.tsv"), file.with_name("spikes.tsv")
    raw = mne.io.read_raw(file)
    write_spikes(given, mne.Annotations([30], 0, "spike", ch_names=[["F7"]]), raw)

    def mark_and_close(window):
        click(window, 3, "F7")
        settle(window)
        press(window, "Ctrl+W")

    def interrupt(window):
        settle(window)
        signal.raise_signal(signal.SIGINT)

    once_open(mark_and_close)
    assert main(["review", str(file), "--marks", str(given)]) == 0
    assert list(read_reviews(raw, f"{file}.review")) == ["reader-1"]
    once_open(interrupt)
    assert main(["review", str(file), "-o", str(output)]) == 0
    assert peak_times(raw, read_spikes(output, raw)) == pytest.approx([3, 30], abs=0.01)


@pytest.mark.parametrize(
    "options, cause",
    [
        (["--reviewer", "../reader-1"], "name"),
        (["--marks", "missing.tsv"], "missing.tsv"),
        (["-o", "spikes.png"], "spikes.png"),
    ],
)
def test_the_command_refuses_before_it_makes_a_record(file, capsys, options, cause):
    assert main(["review", str(file), *options]) == 1
    assert cause in capsys.readouterr().err
    assert list(file.parent.iterdir()) == [file]


def run_python(code, *arguments, **variables):
    unset = ("DISPLAY", "WAYLAND_DISPLAY", "QT_QPA_PLATFORM")
    env = {name: os.environ[name] for name in os.environ if name not in unset}
    command = [sys.executable, "-c", f"import sys; {code}", *map(str, arguments)]
    return subprocess.run(
        command, env=env | variables, capture_output=True, text=True, timeout=120
    )


@pytest.mark.skipif(sys.platform != "linux", reason="Others always have a display.")
@pytest.mark.parametrize(
    "hidden, variables, cause",
    [
        ("qtpy", {}, ".[gui]"),
        ("pyqtgraph", {}, ".[gui]"),
        ("nothing", {}, "DISPLAY"),
        ("nothing", {"QT_QPA_PLATFORM": "absent"}, "could not open"),
    ],
)
def test_the_command_says_what_is_missing(file, hidden, variables, cause):
    code = (
        f"sys.modules['{hidden}'] = None; "
        "from mne_spikes._commands.main import main; sys.exit(main())"
    )
    result = run_python(code, "review", file, **variables)
    (line,) = result.stderr.splitlines()
    assert result.returncode == 1 and cause in line
    assert list(file.parent.iterdir()) == [file]


def test_the_command_ends_when_closed_during_a_search(file):
    code = (
        "import time; from mne_spikes.review import SpikeReview, _gui; "
        "SpikeReview.suggest = lambda review, n: time.sleep(3600); "
        "_gui.start_qt(); from qtpy import QtCore, QtWidgets; "
        "QtCore.QTimer.singleShot(0, QtWidgets.QApplication.closeAllWindows); "
        "from mne_spikes._commands.main import main; sys.exit(main())"
    )
    options = "--reviewer", "reader-1"
    result = run_python(code, "review", file, *options, QT_QPA_PLATFORM="offscreen")
    assert result.returncode == 0 and "holds 0 spikes" in result.stdout


def test_importing_the_package_does_not_import_qt():
    result = run_python("import mne_spikes.review._gui; print(*sys.modules)")
    modules = set(result.stdout.split())
    assert "mne_spikes.review._gui" in modules
    assert not modules & {"qtpy", "PySide6", "pyqtgraph"}
