"""Everything that is decided before a field is touched."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from solver.core.arrays import Array, Indices
from solver.core.errors import Faults
from solver.core.limits import Limits
from solver.problem import outputs
from solver.problem.chains import groups_of, parents_of
from solver.problem.exponentials import check_history_tolerance
from solver.problem.features import inner_edges
from solver.problem.growth import growth_rate
from solver.problem.jumps import distinct, restarts
from solver.problem.model import PARTNER, Model
from solver.problem.reading import read_species
from solver.problem.sign import never_negative
from solver.spec.parts import Spec, curves_asked
from solver.spectral.arrivals import arrival_stops
from solver.spectral.layers import Layers, layers_of
from solver.spectral.schedule import Schedule
from solver.spectral.species_plan import Probing, SpeciesPlan
from solver.spectral.structure import require_lines_in_a_box
from solver.spectral.typical_flow import with_borrowed_dispersion, with_typical_flow
from solver.spectral.young_peak import YoungPeak, young_peaks


@dataclass(frozen=True)
class Plan(Schedule):
    """One solute is a list of one `species`. `groups` holds their numbers in the order of solving.

    Errors are listed by *output*: each species' snapshots in turn, and then each one's curves.
    """

    species: list[SpeciesPlan]
    groups: list[list[int]]

    @property
    def first(self) -> SpeciesPlan:
        """It stands for all in what they share, such as the domain."""
        return self.species[0]

    @property
    def models(self) -> list[Model]:
        return [each.model for each in self.species]

    @cached_property
    def order(self) -> list[int]:
        """Each species' number follows those of its parents."""
        return [number for group in self.groups for number in group]

    @property
    def snapshot_count(self) -> int:
        return len(self.species) * len(self.outputs)

    def outputs_of(self, number: int) -> Indices:
        """Return the numbers of a species' snapshots and curves among all outputs."""
        count, curves = len(self.outputs), [len(each.curves) for each in self.species]
        first = self.snapshot_count + sum(curves[:number])
        return np.append(number * count + np.arange(count), first + np.arange(curves[number]))

    @cached_property
    def never_negative(self) -> list[bool]:
        return never_negative(self.models)

    @cached_property
    def may_grow(self) -> bool:
        """A reaction may let a trace grow, at a rate that other species can raise."""
        return any(each.instability or each.model.partners for each in self.species)

    @cached_property
    def young_peaks(self) -> list[YoungPeak]:
        return list(young_peaks(self.models, self.briefest))

    @cached_property
    def bends(self) -> list[tuple[YoungPeak, float]]:
        """These peaks react the most while they are young, at these ages."""
        return [(each, age) for each in self.young_peaks if (age := each.bend(self.tolerance))]

    @cached_property
    def is_plain(self) -> bool:
        """It has one solute, in a linear medium that does not change in time."""
        medium = self.first.model.medium
        changes = medium.reaction or medium.isotherms or self.first.variation.timed
        return len(self.species) == 1 and not changes

    @cached_property
    def arrival_stops(self) -> Array:
        return arrival_stops(self.species)

    def sizes(self, reached: Sequence[float]) -> list[dict[str, float]]:
        """Name the sizes that a solve `reached`, for each species as its reaction does."""
        named = {f"{PARTNER}{e.name}": size for e, size in zip(self.models, reached, strict=True)}
        pairs = zip(self.models, reached, strict=True)
        return [{"u": size} | {name: named[name] for name in e.partners} for e, size in pairs]

    def layers(self, reached: Sequence[float] = ()) -> list[Layers]:
        """List them by axis, at the data's sizes and at those that a solve `reached`.

        Those are rounded up with room to spare, since a missed layer may have held u down.
        """
        bends = any(e.model.partners or not f.is_linear for e in self.species for f in e.data.forms)
        key = tuple(np.ldexp(2.0, np.frexp(reached)[1]).tolist()) if bends and reached else ()
        if key not in self._layers:
            sizes = [[each.data.sizes] for each in self.species]
            for number, own in enumerate(self.sizes(key) if key else ()):
                signs = (1,) if self.never_negative[number] else (1, -1)
                sizes[number] += [own | {"u": sign * own["u"]} for sign in signs]
            self._layers[key] = [layers_of(self.species, d, sizes) for d in range(len(self.cells))]
        return self._layers[key]

    @cached_property
    def _layers(self) -> dict[tuple[float, ...], list[Layers]]:
        return {}

    @cached_property
    def anchors(self) -> list[Array]:
        """These are each axis's ends and the jumps along it, where some species may be singular."""
        found = []
        for dim, direction in enumerate(self.first.model.directions):
            name, low, high = direction.name, direction.low, direction.high
            jumps = []
            for own in self.species:
                jumps += [each.jumps[name] for each in own.data.interpolants if name in each.jumps]
                jumps.append(np.array([each.at[dim] for each in own.model.medium.releases]))
                jumps += [each[name] for each in own.data.jumps]
            found.append(np.hstack([low, inner_edges(np.concatenate(jumps), low, high), high]))
        return found

    @cached_property
    def is_steady_line(self) -> bool:
        """A plain problem on a line takes compiled steps."""
        is_line = len(self.cells) == 1 and not self.first.is_factored
        return self.is_plain and is_line and not self.spec.problem.flow

    @cached_property
    def may_reduce(self) -> bool:
        """A small basis may stand in for a plane or a box whose problem is plain."""
        return self._is_reducible and not self.is_bundled

    @cached_property
    def is_bundled(self) -> bool:
        """A bundle of lines stands in for a box whose problem is plain, if its medium allows."""
        return self.is_box and self._is_reducible and self.first.bundled_products is not None

    @cached_property
    def _is_reducible(self) -> bool:
        is_excluded = self.growth or self.first.watches_dilation or not self.is_plain
        return len(self.cells) > 1 and not is_excluded and self.first.loads > 0

    @cached_property
    def is_sparse(self) -> bool:
        return any(each.is_sparse for each in self.species)

    @cached_property
    def iterates(self) -> bool:
        return any(each.variation.iterates for each in self.species)


def make_plan(spec: Spec, limits: Limits, adaptive: bool) -> Plan:
    models, faults = read_species(spec.problem, limits, outputs.probe_points(spec)), Faults()
    models, end = with_borrowed_dispersion(with_typical_flow(models)), models[0].end
    cells = outputs.grid_cells(spec, models[0], faults)
    times = outputs.output_times(spec, end, faults)
    probe_times = outputs.probe_times(spec, end, faults)
    outputs.check_probes(spec, models, faults)
    for model in models:
        with faults.catching():
            require_lines_in_a_box(model)
    if adaptive:
        check_history_tolerance(spec)
    faults.raise_any()
    outputs.enforce_sizes(spec, cells, len(times), 1 if adaptive else spec.mesh.nt, limits)
    probes, groups = curves_asked(spec), groups_of(models)
    schedule: dict[str, Any] = {
        "spec": outputs.filled(spec, cells, times),
        "limits": limits,
        "adaptive": adaptive,
        "cells": cells,
        "end": end,
        "times": times,
        "probe_times": probe_times,
        "breaks": distinct([t for each in models for t in restarts(each, spec.mesh.breaks)], end),
        "growth": max(map(growth_rate, models)),
        "has_exact": any(each.exact for each in models),
        "has_probes": bool(probes),
    }
    points: Array = np.array([each.at for each in probes]).reshape(-1, len(cells))
    asked = Probing(points, [each.quantity for each in probes])
    species = [
        SpeciesPlan(
            **schedule,
            model=model,
            asked=asked,
            curves=np.flatnonzero([each.species == model.name for each in probes]),
            parents=parents_of(models, model),
            group=next(len(group) for group in groups if number in group),
        )
        for number, model in enumerate(models)
    ]
    return Plan(**schedule, species=species, groups=groups)
