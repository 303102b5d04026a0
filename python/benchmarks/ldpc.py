"""Finds the noise at which Sionna's rate-1/2 5G LDPC code loses one frame in ten.

Usage: ldpc.py N,W,METHOD...   It needs the package sionna-no-rt.
"""

import sys
from collections.abc import Callable

import numpy as np
import torch
from numpy.typing import NDArray
from sionna.phy.fec.ldpc import LDPC5GDecoder, LDPC5GEncoder

import cwc

FRAMES, TARGET = 200, 0.1
Floats = NDArray[np.floating]


class Link:
    def __init__(self, line: cwc.Codec) -> None:
        random, half = np.random.default_rng(1), 1000 // line.k * line.k
        outer = LDPC5GEncoder(half, 2 * half)
        self.line, self.decoder = line, LDPC5GDecoder(outer, num_iter=20)
        self.interleaver = random.permutation(2 * half)
        self.message = random.integers(0, 2, (FRAMES, half)).astype(np.float32)
        coded = outer(torch.from_numpy(self.message)).numpy()
        self.bits = coded[:, self.interleaver].reshape(FRAMES, -1, line.k)
        self.words = line.encode(self.bits)
        self.noise = random.standard_normal(self.words.shape, np.float32)

    def hard_bits(self, samples: Floats, _scale: float) -> Floats:
        """Belief propagation must be told how far to trust them, and is told the truth."""
        bits, verdicts, _ = self.line.decode_soft(samples, nearest=True)
        wrong = (bits != self.bits)[verdicts == 0].mean() + 1e-6
        return (2.0 * bits - 1) * (verdicts == 0)[..., None] * np.log((1 - wrong) / wrong)

    def threshold(self, receive: Callable[[Floats, float], Floats]) -> float:
        """Halve the range of decibels until it is a fiftieth of one."""
        low, high = 7.0, 17.0
        while high - low > 0.02:
            middle = (low + high) / 2
            deviation = 10 ** (-middle / 20)
            llrs = receive(self.words + deviation * self.noise, deviation**-2).reshape(FRAMES, -1)
            in_order = llrs[:, np.argsort(self.interleaver)].astype(np.float32)
            decoded = self.decoder(torch.from_numpy(in_order)).numpy()
            lost = (decoded != self.message).any(1).mean()
            low, high = (middle, high) if lost > TARGET else (low, middle)
        return high


def measure(line: cwc.Codec) -> str:
    link = Link(line)
    receivers = {
        "hard bits": link.hard_bits,
        "listed": lambda samples, scale: line.demap(samples, scale, listed=True),
        "listed, halved": lambda samples, scale: line.demap(samples, scale / 2, listed=True),
    }
    if line.k <= 16:
        receivers["max-log"] = line.demap
    return "; ".join(f"{name} {link.threshold(receive):.2f}" for name, receive in receivers.items())


for n, w, method in (code.split(",") for code in sys.argv[1:]):
    print(f"({n},{w}) {method}, in dB:", measure(cwc.Codec(int(n), int(w), method)), flush=True)
