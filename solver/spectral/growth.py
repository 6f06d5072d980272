"""The modes that reactions let grow or cycle, which a long step would damp and so hide."""

import math
from typing import NamedTuple

import numpy as np

from solver.core.arrays import Array, Complexes
from solver.spectral.equations import Equations
from solver.spectral.linearised import Linearised
from solver.spectral.radau import RADAU, mean_of_stages

# A symbol that hardly grows with s is taken as this power of it, which keeps 1/power finite.
_LEAST_POWER = 0.02
# A bound on the growth in a step that is below this is not worth sharpening node by node.
_SLIGHT_GROWTH = 0.01
# A mode that grows by fewer e-folds in all its life need not be followed while it is faint.
_FEW_FOLDS = 0.5
# Halves of a step of the first number of radians keep a cycle, so that its loss would show. A step
# of more than the second begins to damp it.
_RADIANS, _DAMPED = 5, 3
# Eigenvalues that should be real have imaginary parts of up to this share of the largest.
_ROUNDING = 1e-6


class Modes(NamedTuple):
    """Steps must be short beside 1/`growth`, which is a rate of growth or of a cycle that grows.

    Of the cycles that are too quick for the step, the share `ringing` should have outlasted it.
    One of them `resonates` if it lasts for more than a radian.
    """

    growth: float = 0.0
    ringing: float = 0.0
    resonates: bool = False


def modes_of(group: list[Equations], linear: Linearised, jacobian: Array, tau: float) -> Modes:
    """`jacobian[species, by species, node]` is that of the reactions at the step's start."""
    symbols = linear.mean_symbols()
    growth = _growth(group, symbols, jacobian) / tau
    quickest = max(growth, *(_quickest_wave(each, growth) / _RADIANS for each in group))
    if len(group) == 1:
        return Modes(quickest)
    cycles = _cycles(group, symbols, linear.mean_with_gains(jacobian))
    grows = cycles.real / tau * group[0].discrete.plan.horizon > _FEW_FOLDS
    return Modes(
        max(quickest, float(cycles.imag.max(initial=0, where=grows)) / tau / _RADIANS),
        math.exp(min(cycles.real.max(initial=-math.inf, where=cycles.imag > _DAMPED), 0)),
        bool((cycles.imag > np.maximum(_DAMPED, -cycles.real)).any()),
    )


def _growth(group: list[Equations], symbols: Complexes, jacobian: Array) -> float:
    """Find the greatest τ·s for which reactions with this Jacobian let u grow as exp(s·t).

    That s solves symbol(s) = jacobian. The symbol is known at s = 1/(τλ) for A's eigenvalues λ.
    Its angle at a complex one shows which power of s it is like, and the real one its size.
    """
    powers = np.angle(symbols[..., 0]) / -np.angle(RADAU.values[0])
    shares = jacobian / symbols[:, None, :, -1].real
    share = shares[0, 0]
    if len(shares) > 1:
        shares, own = np.nan_to_num(np.moveaxis(shares, -1, 0)), np.eye(len(shares), dtype=bool)
        share = np.linalg.eigvals(np.where(own, shares, np.abs(shares)).max(axis=0)).real.max()
        if share > _SLIGHT_GROWTH:
            share = np.linalg.eigvals(shares).real.max(axis=1)
            if not _move_alike(group):
                # A pattern can outrun the species that holds it back (Turing, 1952).
                share = np.maximum(share, shares[:, own].max(axis=1))
    power = powers.clip(_LEAST_POWER, 1).min(axis=0)
    return float((np.maximum(share, 0) ** (1 / power)).max() / RADAU.values[-1].real)


def _move_alike(group: list[Equations]) -> bool:
    models = [each.discrete.plan.model for each in group]
    motions = (
        (m.medium.stays_in_place, m.storage, *((d.kappa, d.velocity) for d in m.directions))
        for m in models
    )
    return len(set(motions)) == 1


def _quickest_wave(species: Equations, growth: float) -> float:
    """Find the highest frequency ω of a wave that grows as the flow carries it, on this mesh.

    Dispersion takes it away at the rate ω²·κ/v².
    """
    plan = species.discrete.plan
    if not growth:
        return 0.0
    mixing_time, crossing_time = plan.flow_times
    is_a_ring = any(each.periodic for each in plan.model.directions)
    if growth * (plan.horizon if is_a_ring else min(plan.horizon, crossing_time)) < _FEW_FOLDS:
        return 0.0
    of_the_mesh = max(species.discrete.grid.shape) / crossing_time
    return min(math.sqrt(growth / mixing_time), of_the_mesh)


def _cycles(group: list[Equations], symbols: Complexes, jacobian: Array) -> Complexes:
    """Return τ·s for the modes exp(s·t) that turn, at all nodes, with Im s > 0.

    A memory counts as storage here, although it damps them.
    """
    own = np.eye(len(group), dtype=bool)
    decays = np.array([mean_of_stages(each.decay) + 0 * each.u for each in group])
    capacities = (symbols[..., -1].real - decays) * RADAU.values[-1].real
    rates = (jacobian - own[..., None] * decays) / capacities[:, None]
    rates = np.nan_to_num(np.moveaxis(rates, -1, 0), posinf=0, neginf=0)
    # By Gershgorin's discs, nothing turns faster than the species are coupled.
    if np.abs(np.linalg.eigvals(np.abs(rates).max(axis=0) * ~own)).max() < _DAMPED:
        return np.zeros(0, complex)
    values = np.linalg.eigvals(rates).astype(complex)
    return np.asarray(values[values.imag > _ROUNDING * np.abs(values).max(axis=1, keepdims=True)])
