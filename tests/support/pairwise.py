"""Fewer cases than a full product, for faults that need at most two factors to show."""

from itertools import combinations, product


def pairwise(*factors):
    """Cases in which every value of a factor meets every value of each other factor.

    The choice is greedy, and the same in every process.
    """
    candidates = {
        indices: set(combinations(enumerate(indices), 2))
        for indices in product(*(range(len(factor)) for factor in factors))
    }
    unmet, cases = set().union(*candidates.values()), []
    while unmet:
        best = max(candidates, key=lambda indices: len(candidates[indices] & unmet))
        unmet -= candidates[best]
        cases.append(tuple(factor[index] for factor, index in zip(factors, best, strict=True)))
    return cases
