"""Times the hopping terms of two Hamiltonians, with ranks and with what NumPy offers."""

import math
import timeit
from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

import cwc

Integers = NDArray[np.int64]
Indexer = Callable[[Integers], Integers]


def race(job: str, build: Callable[[Indexer], Integers], indexers: dict[str, Indexer]) -> None:
    first, *others = (build(indexer) for indexer in indexers.values())
    assert all((other == first).all() for other in others)
    best = dict.fromkeys(indexers, math.inf)
    for _ in range(5):
        for name, indexer in indexers.items():
            best[name] = min(best[name], timeit.timeit(lambda use=indexer: build(use), number=1))
    print(job, *(f"{name} {1e3 * time:.1f} ms" for name, time in best.items()), sep="   ")


def binomials(n: int, w: int) -> Integers:
    return np.array([[math.comb(slot, i + 1) for slot in range(n)] for i in range(w)])


def sum_of_binomials(table: Integers, ascending: Integers) -> Integers:
    return sum(row[column] for row, column in zip(table, ascending.T, strict=True))


def bosons(sites: int = 12, count: int = 12) -> None:
    """Each boson may hop to the next site of a ring."""
    codec = cwc.Codec(sites + count - 1, count, "colexicographic")
    basis = codec.unrank_counts(np.arange(codec.word_count), dtype=np.int8)
    digits, table = (count + 1) ** np.arange(sites), binomials(codec.n, sites - 1)
    keys = basis @ digits

    def build(index: Indexer) -> Integers:
        targets = []
        for site in range(sites):
            states = basis[basis[:, site] > 0]
            states[:, site] -= 1
            states[:, (site + 1) % sites] += 1
            targets.append(index(states))
        return np.concatenate(targets)

    def by_table(states: Integers) -> Integers:
        ranks, zero = np.full(len(states), codec.word_count - 1), np.full(len(states), -1)
        for site in range(sites - 1):
            zero += states[:, site] + 1
            ranks -= table[site][zero]
        return ranks

    race(
        f"{count} bosons on {sites} sites:",
        build,
        {
            "rank_counts": lambda states: codec.rank_counts(states, dtype=np.int64),
            "searchsorted": lambda states: np.searchsorted(keys, states @ digits),
            "binomials": by_table,
        },
    )


def electrons(orbitals: int = 100, count: int = 4) -> None:
    """Each electron may hop to the next orbital of a chain, if that is free."""
    codec = cwc.Codec(orbitals, count, "colexicographic")
    basis = codec.unrank_positions(np.arange(codec.word_count), dtype=np.int64)
    digits, table = orbitals ** np.arange(count), binomials(orbitals, count)
    keys, ends = basis @ digits, np.full(len(basis), orbitals)

    def build(index: Indexer) -> Integers:
        targets = []
        for electron, above in enumerate([*basis.T[1:], ends]):
            states = basis.compress(basis[:, electron] + 1 < above, 0)
            states[:, electron] += 1
            targets.append(index(states))
        return np.concatenate(targets)

    indexers: dict[str, Indexer] = {
        "rank_positions": lambda states: codec.rank_positions(states, dtype=np.int64),
        "searchsorted": lambda states: np.searchsorted(keys, states @ digits),
        "binomials": lambda states: sum_of_binomials(table, states),
    }
    race(f"{count} electrons in {orbitals} orbitals:", build, indexers)
    some = basis[np.random.default_rng(1).integers(0, len(basis), 200_000)]
    race("200,000 of those states, ranked:", lambda index: index(some), indexers)


bosons()
electrons()
