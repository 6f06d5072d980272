"""How large a job may be."""

from pydantic import BaseModel, Field

from solver.core.errors import refusal
from solver.core.resources import usable_memory


class Limits(BaseModel, frozen=True, extra="forbid"):
    """Ceilings on one job. A service reads each from `TFMID_MAX_<NAME>`."""

    formula_length: int = Field(20_000, gt=0, description="Characters in one formula.")
    formula_depth: int = Field(64, gt=0, le=100, description="Levels of nesting in one formula.")
    cells: int = Field(8192**2, gt=0, description="Cells in the mesh, nx·ny.")
    steps: int = Field(2**24, gt=0, description="Time steps.")
    snapshots: int = Field(2_000, gt=0, description="Output times.")
    probes: int = Field(200, gt=0, description="Probe points.")
    members: int = Field(1_000, gt=0, description="Solves in one study, sweep or slow band.")
    readings: int = Field(1_000_000, gt=0, description="Measured values in one fit.")
    workbook_bytes: int = Field(2**26, gt=0, description="Size of a workbook, unpacked.")
    refinement_seconds: float = Field(
        120, gt=0, description="Estimated time of the longest solve that `tolerance` may start."
    )
    result_bytes: int = Field(2**30, gt=0, description="Size of the fields and probe curves.")
    memory_bytes: int = Field(
        default_factory=usable_memory, gt=0, description="Memory of one solve."
    )

    def enforce(self, name: str, amount: float, field: str, cure: str) -> None:
        """Refuse `field` if `amount` is over the limit `name`."""
        if excess := self.excess(name, amount):
            raise refusal(field, f"{excess}; {cure}")

    def excess(self, name: str, amount: float) -> str | None:
        """Say how `amount` is over the limit `name`, if it is."""
        limit = getattr(self, name)
        if amount <= limit:
            return None
        if name.endswith("_bytes"):
            what = name.removesuffix("_bytes")
            excess = f"about {size(amount)} of {what} is over the limit of {size(limit)}"
        else:
            excess = f"{amount:,} {name} are over the limit of {limit:,}"
        return f"{excess} (TFMID_MAX_{name.upper()})"


def size(count: float) -> str:
    """Return a number of bytes, for people."""
    for unit in ("B", "KiB", "MiB", "GiB"):
        if count < 1000:
            return f"{count:.3g} {unit}"
        count /= 1024
    return f"{count:,.1f} TiB"
