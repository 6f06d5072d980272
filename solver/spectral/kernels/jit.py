"""The decorator for this folder's kernels."""

from pathlib import Path

from solver.core.compiling import compiler

kernel = compiler(Path(__file__).parent)
