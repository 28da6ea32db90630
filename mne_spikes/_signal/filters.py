"""The filters that turn resampled channels into the signal that the slots see."""

from functools import cache

import numpy as np

from .._utils.jit import helper, kernel, ordered_kernel

SFREQ = 200.0
HIGH_PASS = 0.5
LOW_PASS_REACH = 22
# Equal samples for this long are not a brain, at any gain.
FLAT_SECONDS = 0.03
LARGEST = 1e30  # anything more is as good as infinite in float32


@kernel
def blank_flat(
    x: np.ndarray, shortest: int, spread: int, start: int, stop: int
) -> np.ndarray:
    """Tell which of the columns start to stop are finite and away from flat runs.

    ``spread`` widens each run by the samples over which its edges were smeared.
    """
    usable = np.empty((len(x), stop - start), np.bool_)
    for channel in range(len(x)):
        row, ok = x[channel], usable[channel]
        core, following = row[start:stop], row[1:]
        for i in range(len(core)):
            ok[i] = abs(core[i]) < LARGEST
        n_equal = 0
        for i in range(len(following)):
            n_equal += abs(following[i] - row[i]) <= 1e-13 * abs(row[i])
        if n_equal < shortest - 1:
            continue
        run = 1
        for i in range(len(following)):
            run = run + 1 if abs(following[i] - row[i]) <= 1e-13 * abs(row[i]) else 1
            if run >= shortest:
                first = max(i + 2 - shortest - spread - start, 0)
                for j in range(first, min(i + 2 + spread - start, len(ok))):
                    ok[j] = False
    return usable


def high_pass_pole(sfreq: float) -> float:
    """Give the pole of `high_pass` at a rate."""
    return float(np.exp(-2 * np.pi * HIGH_PASS / sfreq))


@ordered_kernel
def high_pass(
    x: np.ndarray,
    start: int,
    usable: np.ndarray,
    pole: float,
    state: np.ndarray,
    room: int,
) -> np.ndarray:
    """Remove drift from the columns from ``start`` on, with a first-order filter.

    Steps into, inside and out of an unusable stretch count as zero, so a gap
    leaves no edge whatever the offsets on its two sides. ``state`` holds each
    channel's last output and last input (NaN if unusable), and is updated. The
    result begins with ``room`` columns that are left unfilled.
    """
    out = np.empty((len(x), room + usable.shape[1]), np.float32)
    # Two channels at once, so that each works while the other waits for a result.
    for a in range(0, len(x), 2):
        b = min(a + 1, len(x) - 1)
        xa, xb, out_a, out_b = x[a, start:], x[b, start:], out[a, room:], out[b, room:]
        ya, last_a, yb, last_b = state[a, 0], state[a, 1], state[b, 0], state[b, 1]
        for i in range(usable.shape[1]):
            ya, last_a = _leak(ya, last_a, xa[i], usable[a, i], pole)
            yb, last_b = _leak(yb, last_b, xb[i], usable[b, i], pole)
            out_a[i], out_b[i] = ya, yb
        state[a, 0], state[a, 1], state[b, 0], state[b, 1] = ya, last_a, yb, last_b
    return out


@helper
def _leak(
    y: float, last: float, value: float, usable: bool, pole: float
) -> tuple[float, float]:
    value = value if usable else np.nan
    step = value - last
    # The tiny constant keeps a long gap from decaying into slow denormals.
    return pole * y + (step if step == step else 1e-32), value


@cache
def low_pass_taps() -> np.ndarray:
    """Design a low-pass, half down near 43 Hz, with nulls on both mains frequencies."""
    freqs = np.arange(0, SFREQ / 2, 0.25)
    mains = (np.abs(freqs - 50) <= 0.5) | (np.abs(freqs - 60) <= 0.5)
    weight = np.select([freqs <= 36, mains, freqs >= 49], [1.0, 100.0, 1.0], 0.0)
    basis = np.cos(2 * np.pi * np.outer(freqs / SFREQ, np.arange(LOW_PASS_REACH + 1)))
    basis[:, 1:] *= 2
    half = np.linalg.lstsq(basis * weight[:, None], (freqs <= 36) * weight)[0]
    taps = np.concatenate([half[:0:-1], half])
    return (taps / taps.sum()).astype(np.float32)


@ordered_kernel
def slide(x: np.ndarray, taps: np.ndarray) -> np.ndarray:
    """Slide taps, a multiple of nine, along each row, where they fit whole."""
    out = np.zeros((len(x), max(x.shape[1] - len(taps) + 1, 0)), np.float32)
    for channel in range(len(x)):
        y = out[channel]
        # Nine taps a pass stay in registers while the loop over time is vectorised.
        for first in range(0, len(taps), 9):
            shifted, nine = x[channel, first:], taps[first:]
            for i in range(len(y)):
                total = y[i]
                for j in range(9):
                    total += nine[j] * shifted[i + j]
                y[i] = total
    return out
