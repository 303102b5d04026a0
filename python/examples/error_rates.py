"""Plots block errors against noise, with and without the nearest-codeword search.

Usage: error_rates.py PICTURE
"""

import sys

import matplotlib.pyplot as plt
import numpy as np

import cwc

BLOCKS, DECIBELS = 1_000_000, range(8, 17)

random = np.random.default_rng(1)
figure, axes = plt.subplots(figsize=(7, 4), layout="constrained")
for colour, (n, w) in zip(["C0", "C1", "C2"], [(4, 2), (8, 2), (16, 4)], strict=True):
    codec = cwc.Codec(n, w, threads=2)
    bits = random.integers(0, 2, (BLOCKS, codec.k), np.uint8)
    words, noise = codec.encode(bits), random.standard_normal((BLOCKS, n), np.float32)
    rates = {False: [], True: []}
    for decibels in DECIBELS:
        samples = words + noise * 10 ** (-decibels / 20)
        for nearest, line in rates.items():
            received, verdicts, _ = codec.decode_soft(samples, nearest)
            line.append(np.mean((received != bits).any(axis=-1) | (verdicts != cwc.Verdict.OK)))
    axes.semilogy(DECIBELS, rates[False], f"{colour}--", label=f"({n},{w})")
    axes.semilogy(DECIBELS, rates[True], f"{colour}-", label=f"({n},{w}), nearest")
axes.set(xlabel="pulse height over noise deviation, dB", ylabel="blocks wrong or refused")
axes.grid(alpha=0.3)
axes.legend()
figure.savefig(sys.argv[1])
