"""Plots the bit errors of a photon-counting link whose outer decoder iterates with the demapper.

Usage: iterated.py PICTURE
"""

import sys

import matplotlib.pyplot as plt
import numpy as np
from numpy.typing import NDArray

import cwc

Floats = NDArray[np.floating]
Integers = NDArray[np.integer]

FRAMES = 200
PASSES = 6
PLOTTED_PASSES = {1: ":", 2: "--", 6: "-"}
# The mean count of photons in a dark slot.
BACKGROUND = 0.2

# The outer code is the rate-1/2 convolutional code (5,7). A state is the last two message bits,
# and each of the eight branches is a state with one more bit.
BRANCHES = np.arange(8)
STATE_BEFORE = BRANCHES >> 1
STATE_AFTER = BRANCHES & 3
MESSAGE_BIT = BRANCHES & 1
CODED_BITS = np.array([np.bitwise_count(BRANCHES & taps) & 1 for taps in (5, 7)])


def outer_encode(message: Integers) -> Integers:
    """Code frames whose last two bits are zeros."""
    branches = message + 2 * np.roll(message, 1, axis=1) + 4 * np.roll(message, 2, axis=1)
    return CODED_BITS.T[branches].reshape(len(message), -1)


def outer_decode(llrs: Floats) -> tuple[NDArray[np.bool_], Floats]:
    """Return each frame's message, and extrinsic ratios for its coded bits, by max-log BCJR."""
    frames = len(llrs)
    gains = llrs.reshape(frames, -1, 2) @ CODED_BITS
    steps = gains.shape[1]
    impossible = -1e9
    forward = np.full((frames, steps + 1, 4), impossible)
    backward = np.full((frames, steps + 1, 4), impossible)
    forward[:, 0, 0] = 0
    backward[:, steps, 0] = 0
    for step in range(steps):
        arriving = forward[:, step, STATE_BEFORE] + gains[:, step]
        forward[:, step + 1] = arriving.reshape(frames, 2, 4).max(axis=1)
    for step in reversed(range(steps)):
        leaving = gains[:, step] + backward[:, step + 1, STATE_AFTER]
        backward[:, step] = leaving.reshape(frames, 4, 2).max(axis=2)
    scores = forward[:, :-1, STATE_BEFORE] + gains + backward[:, 1:, STATE_AFTER]

    def ratios_of(bit: Integers) -> Floats:
        return scores[..., bit == 1].max(axis=-1) - scores[..., bit == 0].max(axis=-1)

    coded = np.stack([ratios_of(bit) for bit in CODED_BITS], axis=-1).reshape(llrs.shape)
    return ratios_of(MESSAGE_BIT) > 0, np.clip(coded - llrs, -1e4, 1e4)


def error_rates(line: cwc.Codec, photons: float, listed: bool) -> list[float]:
    """The share of wrong message bits after each pass, with so many photons in a pulse."""
    random = np.random.default_rng(1)
    length = 2000 // line.k * line.k
    message = random.integers(0, 2, (FRAMES, length))
    message[:, -2:] = 0
    interleaver = random.permutation(2 * length)
    bits = outer_encode(message)[:, interleaver].reshape(FRAMES, -1, line.k)
    counts = random.poisson(BACKGROUND + photons * line.encode(bits)).astype(np.uint8)
    scale = np.log1p(photons / BACKGROUND)

    rates = []
    priors = None
    for _ in range(PASSES):
        llrs = line.demap(counts, scale, priors=priors, listed=listed).reshape(FRAMES, -1)
        decoded, extrinsic = outer_decode(llrs[:, np.argsort(interleaver)])
        priors = extrinsic[:, interleaver].reshape(bits.shape).astype(np.float32)
        rates.append(float(np.mean(decoded != message)))
    return rates


def plot_link(axes: plt.Axes, line: cwc.Codec, all_photons: Floats) -> None:
    code = f"({line.n},{line.w}) {line.method}, k = {line.k}"
    kinds = {"listed": "C0", "max-log": "C1"} if line.k <= 16 else {"listed": "C0"}
    for kind, colour in kinds.items():
        rates = np.array([error_rates(line, photons, kind == "listed") for photons in all_photons])
        for photons, by_pass in zip(all_photons, rates, strict=True):
            print(f"{code}, {kind}, {photons} photons:", *(f"{rate:.1e}" for rate in by_pass))
        # A logarithmic axis has no place for a run with no errors.
        rates[rates == 0] = np.nan
        for count, style in PLOTTED_PASSES.items():
            label = f"{kind}, pass {count}"
            axes.semilogy(all_photons, rates[:, count - 1], f"{colour}.{style}", label=label)
    axes.set(title=code, xlabel="photons in a pulse")
    axes.grid(alpha=0.3)


def main() -> None:
    links = [
        (cwc.Codec(16, 4), np.arange(2, 6.1, 0.5)),
        (cwc.Codec(32, 4), np.arange(2, 6.6, 0.5)),
        (cwc.Codec(256, 16, "trellis"), np.arange(6, 10.1, 0.5)),
    ]
    figure, plots = plt.subplots(1, len(links), figsize=(10, 4), layout="constrained", sharey=True)
    for axes, (line, all_photons) in zip(plots, links, strict=True):
        plot_link(axes, line, all_photons)
    plots[0].set_ylabel("bits wrong after a rate-1/2 convolutional code")
    figure.legend(*plots[0].get_legend_handles_labels(), loc="outside lower center", ncols=6)
    figure.savefig(sys.argv[1])


if __name__ == "__main__":
    main()
