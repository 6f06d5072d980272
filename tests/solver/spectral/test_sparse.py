"""Sparse factors, which SciPy frees only in the thread that made them."""

import gc
import threading
from concurrent.futures import ThreadPoolExecutor

import numpy as np
from scipy import sparse

from solver.spectral.space import sparse as systems


def test_a_factor_made_apart_is_freed_in_its_own_thread(monkeypatch):
    threads, freed = [], threading.Event()

    class Watched:
        def __init__(self, *arguments, **options):
            self._factor = splu(*arguments, **options)
            self.nnz, self.solve = self._factor.nnz, self._factor.solve
            threads.append(threading.get_ident())

        def __del__(self):
            threads.append(threading.get_ident())
            freed.set()

    splu = systems.splu
    monkeypatch.setattr(systems, "splu", Watched)
    with ThreadPoolExecutor(1) as pool:
        matrix = sparse.csc_array(2 * np.eye(3))
        factor = pool.submit(systems._Factor, matrix, "NATURAL", apart=True).result()
    assert factor.solve(np.ones(3)).tolist() == [0.5] * 3
    del factor
    gc.collect()
    assert freed.wait(30)
    assert threads[0] == threads[1] != threading.get_ident()
