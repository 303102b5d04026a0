"""Plots the bit errors of two coded multi-pulse PPM links, from hard bits and from soft ratios.

Usage: coded_link.py PICTURE
"""

import sys
from collections.abc import Callable

import komm
import matplotlib.pyplot as plt
import numpy as np
from numpy.typing import NDArray

import cwc

FRAMES, TARGET = 600, 1e-4
Floats = NDArray[np.floating]
# From a code, its samples and their scale to ratios. For komm, a positive one means zero.
Receiver = Callable[[cwc.Codec, Floats, float], Floats]


def hard_bits(line: cwc.Codec, samples: Floats, _scale: float) -> Floats:
    bits, verdicts, _ = line.decode_soft(samples, nearest=True)
    return (1.0 - 2.0 * bits) * (verdicts == 0)[..., None]


def ratios(**kind: bool) -> Receiver:
    return lambda line, samples, scale: line.demap(samples, scale, positive_is_zero=True, **kind)


def error_rates(line: cwc.Codec, receive: Receiver, decibels: float) -> dict[float, float]:
    """Lower the noise from `decibels`, until few bits are wrong."""
    random = np.random.default_rng(1)
    # The usual rate-1/2 code of constraint length 7. Its frame fills whole words.
    convolutional = komm.ConvolutionalCode([[0o117, 0o155]])
    outer = komm.TerminatedConvolutionalCode(convolutional, 1000 // line.k * line.k - 6)
    viterbi = komm.ViterbiDecoder(outer, input_type="soft")
    # One wrong word spoils several of its bits, so the interleaver spreads those over the frame.
    interleaver = random.permutation(outer.length)
    message = random.integers(0, 2, (FRAMES, outer.dimension))
    words = line.encode(outer.encode(message)[:, interleaver].reshape(FRAMES, -1, line.k))
    noise = random.standard_normal(words.shape, np.float32)

    rates: dict[float, float] = {}
    while min(rates.values(), default=1) > TARGET / 2:
        deviation = 10 ** (-decibels / 20)
        llrs = receive(line, words + deviation * noise, 1 / deviation**2).reshape(FRAMES, -1)
        decoded = viterbi.decode(llrs[:, np.argsort(interleaver)])
        rates[decibels] = float(np.mean(decoded != message))
        decibels += 0.25
    return {decibels: rate for decibels, rate in rates.items() if rate > 0}


FOR_ANY_CODE = {"hard bits": hard_bits, "listed": ratios(listed=True)}
FOR_SHORT_CODES = {**FOR_ANY_CODE, "max-log": ratios(), "exact": ratios(exact=True)}
LINKS = [(cwc.Codec(16, 4), FOR_SHORT_CODES, 9.0), (cwc.Codec(529, 23), FOR_ANY_CODE, 14.0)]

figure, plots = plt.subplots(1, 2, figsize=(8, 4), layout="constrained", sharey=True)
for axes, (line, receivers, noisiest) in zip(plots, LINKS, strict=True):
    code = f"({line.n},{line.w})"
    for (name, receive), style in zip(receivers.items(), ["o-", "s-", "^--", "x:"], strict=False):
        decibels, rates = zip(*error_rates(line, receive, noisiest).items(), strict=True)
        axes.semilogy(decibels, rates, style, label=name, markersize=4)
        crossing = np.interp(-np.log(TARGET), -np.log(rates), decibels, right=np.nan)
        print(f"{code} {name}: one bit in {1 / TARGET:.0f} is wrong at {crossing:.2f} dB")
    axes.set(title=f"{code} pulses", xlabel="pulse height over noise deviation, dB")
    axes.grid(alpha=0.3)
    axes.legend()
plots[0].set_ylabel("bits wrong after a rate-1/2 convolutional code")
figure.savefig(sys.argv[1])
