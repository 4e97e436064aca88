"""Whole-number codes for repeated values, numbered in order of first appearance."""

from __future__ import annotations

import itertools
from collections import defaultdict

import numpy as np

from lifecheck.reference.table import Ints, Texts


def _encode_each(texts: Texts) -> tuple[Ints, list[str]]:
    index: dict[str, int] = defaultdict(itertools.count().__next__)
    return np.fromiter(map(index.__getitem__, texts.tolist()), np.intp, len(texts)), list(index)


def encode(texts: Texts) -> tuple[Ints, list[str]]:
    """Each text's code, and the distinct texts."""
    if len(texts) > 1000 and len(set(texts[:200].tolist())) < 20:  # Keys come in long runs.
        heads = np.flatnonzero(np.append(True, texts[1:] != texts[:-1]))
        codes, distinct = _encode_each(texts[heads])
        return np.repeat(codes, np.diff(heads, append=len(texts))), distinct
    return _encode_each(texts)


def count(codes: Ints) -> int:
    return int(codes.max()) + 1 if len(codes) else 0


def first_rows(codes: Ints) -> Ints:
    """Where each code first appears; past the end for one that never does."""
    first = np.full(count(codes), len(codes))
    np.minimum.at(first, codes, np.arange(len(codes)))
    return first


def combine(one: Ints, other: Ints) -> Ints:
    """A code for each distinct pair."""
    pairs = one * count(other) + other
    if count(pairs) > 4 * len(pairs):
        pairs = np.unique(pairs, return_inverse=True)[1]
    first = first_rows(pairs)
    rank = np.empty(len(first), np.intp)
    rank[np.argsort(first, kind="stable")] = np.arange(len(first))
    return np.asarray(rank[pairs])


def occurrences(codes: Ints) -> Ints:
    """How many times each row's code has appeared before."""
    order = np.argsort(codes, kind="stable")
    before = np.empty(len(codes), np.intp)
    before[order] = np.arange(len(codes)) - np.searchsorted(codes[order], codes[order])
    return before
