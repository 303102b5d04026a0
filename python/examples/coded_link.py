"""Plots the bit errors of a coded multi-pulse PPM link, from hard bits and from soft ratios.

Usage: coded_link.py PICTURE
"""

import sys

import komm
import matplotlib.pyplot as plt
import numpy as np
from numpy.typing import NDArray

import cwc

FRAMES, FRAME_BITS, TARGET = 600, 994, 1e-4
DECIBELS = np.arange(7, 13.1, 0.5)

random = np.random.default_rng(1)
line = cwc.Codec(16, 4)
# The usual rate-1/2 code of constraint length 7. A frame of it fills 200 words.
outer = komm.TerminatedConvolutionalCode(komm.ConvolutionalCode([[0o117, 0o155]]), FRAME_BITS)
viterbi = komm.ViterbiDecoder(outer, input_type="soft")
# One wrong word spoils several of its bits, so the interleaver spreads those over the frame.
interleaver = random.permutation(outer.length)

message = random.integers(0, 2, (FRAMES, FRAME_BITS))
words = line.encode(outer.encode(message)[:, interleaver].reshape(FRAMES, -1, line.k))
noise = random.standard_normal(words.shape, np.float32)


def error_rate(llrs: NDArray[np.floating]) -> float:
    in_order = llrs.reshape(FRAMES, -1)[:, np.argsort(interleaver)]
    return float(np.mean(viterbi.decode(in_order) != message))


rates: dict[str, list[float]] = {"hard bits": [], "max-log": [], "exact": []}
for decibels in DECIBELS:
    deviation = 10 ** (-decibels / 20)
    samples, scale = words + deviation * noise, 1 / deviation**2
    # komm takes a positive ratio to mean zero.
    receivers = {
        "hard bits": 1.0 - 2.0 * line.decode_soft(samples, nearest=True)[0],
        "max-log": line.demap(samples, scale, positive_is_zero=True),
        "exact": line.demap(samples, scale, exact=True, positive_is_zero=True),
    }
    for name, llrs in receivers.items():
        if not rates[name] or rates[name][-1] > TARGET / 3:
            rates[name].append(error_rate(llrs))

figure, axes = plt.subplots(figsize=(7, 4), layout="constrained")
for (name, measured), style in zip(rates.items(), ["o-", "s-", "^--"], strict=True):
    found = np.trim_zeros(np.array(measured), "b")
    axes.semilogy(DECIBELS[: len(found)], found, style, label=name)
    crossing = np.interp(-np.log(TARGET), -np.log(found), DECIBELS[: len(found)], right=np.nan)
    print(f"{name}: one bit in {1 / TARGET:.0f} is wrong at {crossing:.2f} dB")
axes.set(xlabel="pulse height over noise deviation, dB", ylabel="bits wrong after decoding")
axes.set_title("(16,4) pulses under a rate-1/2 convolutional code")
axes.grid(alpha=0.3)
axes.legend()
figure.savefig(sys.argv[1])
