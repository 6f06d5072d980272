"""The decorator of this folder's kernels."""

from pathlib import Path

from solver.core.compiling import compiler
from solver.qsc.blocks import BLOCK, GROUP
from solver.qsc.space.banded import REACH

kernel = compiler(Path(__file__).parent, BLOCK, GROUP, REACH)
