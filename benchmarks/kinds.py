"""Measure review by kind: a scripted reader on a night, and the time of a decision.

    python benchmarks/kinds.py [PICTURE.png]

It needs the test extra and Chromium. The night has two foci, and two kinds of normal
wave that are sharp enough to be marked. The reader knows the truth, but only of the
marks that the page shows.
"""

import shutil
import sys
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path

import edfio
import mne
import numpy as np
from playwright.sync_api import expect, sync_playwright
from web import serving, upload, wait

from mne_spikes import write_spikes
from mne_spikes.simulation import simulate_raw

SFREQ, HOURS = 200, 8
OVERLAID = 25  # members on a card
LAGS = np.arange(-30, 70) / SFREQ
SPIKE = [-0.025, 0, 0.035, 0.08, 0.18, 0.34], [0, -1, 0.35, 0, -0.35, 0]
# Its site, whether it is a spike, how many there are, and its corners.
KINDS = [
    ("T7", True, 1000, SPIKE),
    ("F4", True, 520, SPIKE),
    ("P8", False, 450, ([-0.03, 0, 0.03, 0.06], [0, -1, 0.5, 0])),
    ("O1", False, 450, ([-0.02, 0, 0.05], [0, 1, 0])),
]


def write_night(path: Path) -> np.ndarray:
    """Write the night as EDF, and give the true spikes' times."""
    half_hour, _ = simulate_raw(
        duration=1800, sfreq=SFREQ, state="asleep", rate=0, rng=1
    )
    x = np.tile(1e6 * half_hour.get_data("eeg").astype("f4"), 2 * HOURS)
    names = half_hour.copy().pick("eeg").ch_names
    places = mne.channels.make_standard_montage("colin27_1005").get_positions()[
        "ch_pos"
    ]
    rng, true = np.random.default_rng(0), []
    slots = iter(rng.permutation(np.arange(SFREQ, x.shape[1] - SFREQ, 3 * SFREQ + 7)))
    for site, is_spike, count, corners in KINDS:
        apart = [np.linalg.norm(places[name] - places[site]) for name in names]
        for first in (next(slots) for _ in range(count)):
            field = np.exp(-((np.array(apart) / rng.uniform(0.06, 0.08)) ** 2))
            wave = np.interp(LAGS * rng.uniform(0.8, 1.2), *corners)
            x[:, first : first + len(LAGS)] += rng.uniform(90, 200) * np.outer(
                field, wave
            )
            true += [first / SFREQ - LAGS[0]] * is_spike
    signals = [
        edfio.EdfSignal(row, SFREQ, label=name, physical_dimension="uV")
        for name, row in zip(names, x, strict=True)
    ]
    edfio.Edf(signals).write(path)
    return np.array(true)


class Reader:
    """Judges through the page, and counts keys and clicks."""

    def __init__(self, page, true: np.ndarray):
        self.page, self.true, self.actions = page, true, 0

    def is_spike(self, seconds: float) -> bool:
        """Know the truth."""
        return bool(np.abs(self.true - seconds).min() < 0.15)

    def do(self, action, screen: str) -> None:
        """Take one action, and wait for its screen."""
        action()
        self.actions += 1
        expect(self.page.locator(f"[aria-busy=false] #{screen}")).to_be_visible()

    def shown(self) -> list[bool]:
        """Tell which of the grid's tiles are spikes."""
        texts = self.page.locator(".tile p").all_inner_texts()
        fields = (text.split()[0].split(":") for text in texts)
        return [self.is_spike(np.polyval([*map(float, each)], 60)) for each in fields]

    def judge(self, k: int, kind: dict) -> None:
        """Go by the card. If that leaves doubt, look in the grid for exceptions."""
        page, members = self.page, [each["time"] for each in kind["members"]]
        overlaid = np.random.default_rng(k).permutation(members)[:OVERLAID]
        share = np.mean([*map(self.is_spike, overlaid)])
        is_true, is_plain = share > 0.5, share in (0, 1) and len(members) <= OVERLAID
        if kind["picture"] and (
            is_plain or not any(x["doubtful"] for x in kind["members"])
        ):
            button = (
                page.locator(".card")
                .nth(k)
                .locator(".accept" if is_true else ".reject")
            )
            return self.do(button.click, "kinds")
        self.do(page.locator(".card .open").nth(k).click, "members")
        odd = [n for n, each in enumerate(self.shown()) if each != is_true][:3]
        for n in odd:
            self.do(page.locator(".tile canvas").nth(n).click, "members")
        usual, other = "ar" if is_true else "ra"
        self.do(lambda: page.keyboard.press(usual), "members" if odd else "kinds")
        if odd:
            self.do(lambda: page.keyboard.press(other), "kinds")


def read_night(client, folder: Path) -> None:
    """Print how long the cards take, and how the reader does."""
    true = write_night(folder / "night.edf")
    wait(client, route := upload(client, folder / "night.edf"))
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"))
        size, headers = {"width": 1366, "height": 768}, dict(client.headers)
        page = browser.new_page(viewport=size, extra_http_headers=headers)
        start = time.perf_counter()
        page.goto(f"{client.base_url.join('/')}#{route.split('/')[1]}/kinds")
        expect(page.locator("[aria-busy=false] .card").first).to_be_visible(timeout=1e5)
        print(f"The cards appear after {time.perf_counter() - start:.1f} s.")
        if len(sys.argv) > 1:
            page.screenshot(path=sys.argv[1])
        reader, kinds = Reader(page, true), client.get(f"{route}/kinds").json()
        for k, kind in enumerate(kinds):
            reader.judge(k, kind)
    marks = client.get(f"{route}/viewer").json()["marks"]
    right = [("rejected", "confirmed")[reader.is_spike(x["time"])] for x in marks]
    share = np.mean([x["status"] == each for x, each in zip(marks, right, strict=True)])
    print(f"{len(marks)} marks, {right.count('rejected')} of them false.")
    print(f"Kinds of {[len(kind['members']) for kind in kinds]}.")
    print(f"{share:.1%} right after {reader.actions} actions.")


def decisions(client, folder: Path, count: int) -> Iterator[float]:
    """Time decisions, with so many marks in place of the night's."""
    wait(client, route := upload(client, folder / "night.edf"))
    extras = [{"method": "auto", "score": 0.9, "amplitude": 1e-4}] * count
    onsets = np.linspace(1, 3600 * HOURS - 1, count)
    marks = mne.Annotations(onsets, 0.1, "spike", None, [["T7"]] * count, extras=extras)
    stored = folder / "served" / route.split("/")[1] / "spikes.tsv"
    write_spikes(stored, marks, overwrite=True)
    seen = client.get(f"{route}/viewer").json()
    for version, mark in enumerate(seen["marks"][:200], seen["version"]):
        body = {"action": "accept", "marks": [[mark["time"], mark["channel"]]]}
        start = time.perf_counter()
        client.post(
            f"{route}/decisions", json=body | {"version": version}
        ).raise_for_status()
        yield 1e3 * (time.perf_counter() - start)


def decision_ms(client, folder: Path, counts: tuple[int, ...]) -> np.ndarray:
    """Give the median times, taken in turns so that the disk's moods are shared."""
    turns = zip(*(decisions(client, folder, count) for count in counts), strict=True)
    return np.median(list(turns), axis=0)


def main() -> None:
    """Print the measurements."""
    mne.set_log_level("error")
    with (
        tempfile.TemporaryDirectory() as name,
        serving(Path(name, "served")) as (client, _),
    ):
        read_night(client, Path(name))
        few, many = decision_ms(client, Path(name), (200, 50_000))
        print(f"A decision among 200 marks: {few:.1f} ms; 50,000: {many / few:.2f}x.")


if __name__ == "__main__":
    main()
