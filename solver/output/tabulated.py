"""The tables that a result has, for its files and its data frames."""

from collections.abc import Callable

from solver.output import needs
from solver.output.files import tables
from solver.output.files.tables import Tabular
from solver.results.records import Source


def _table(source: Source) -> Tabular:
    if source.summary.study:
        return tables.of_study(source.summary.study)
    assert source.summary.sweep
    return tables.of_sweep(source.summary.sweep, source.spec.output.probe_times)


def _fit(source: Source) -> Tabular:
    assert source.summary.fit
    return tables.of_fit(source.summary.fit)


def _parameters(source: Source) -> Tabular:
    assert source.summary.fit
    return tables.of_parameters(source.summary.fit)


def _probes(source: Source) -> Tabular:
    if source.summary.sweep:
        return tables.of_curves(source.summary.sweep)
    assert source.summary.probes
    return tables.of_probes(source.summary.probes)


def _snapshots(source: Source) -> Tabular:
    return _table(source) if source.summary.sweep else tables.of_snapshots(source.summary.snapshots)


def _balance(source: Source) -> Tabular:
    if source.summary.sweep:
        return tables.of_swept_balances(source.summary.sweep)
    return tables.of_balances(source.summary.snapshots)


TABLES: dict[str, tuple[Callable[[Source], Tabular], tuple[needs.Need, ...]]] = {
    "table": (_table, (needs.TABLE,)),
    "fit": (_fit, (needs.FIT,)),
    "probes": (_probes, (needs.PROBES,)),
    "snapshots": (_snapshots, ()),
    "balance": (_balance, (needs.BALANCE,)),
    "parameters": (_parameters, (needs.FIT,)),
}
