"""What was taken from a data file."""

from collections.abc import Sequence

from pydantic import BaseModel, Field

from solver.formula.errors import printable
from solver.measured.request import DateOrder

_LONGEST_NAME = 200


class Taken(BaseModel, frozen=True):
    """The columns, rows and units that a curve or a table was read from."""

    columns: dict[str, str] = Field(description="The column's name for each of t, u, x and so on.")
    units: dict[str, str] = Field(description="For each of those, where `unit` or the file says.")
    sheet: str | None = Field(description="Of a workbook.")
    where: dict[str, list[str]] = Field(
        default_factory=dict,
        exclude_if=lambda kept: not kept,
        description="The values that `where` kept, by their column. Absent if it was not given.",
    )
    origin: str | None = Field(description="The moment of t = 0, if the file has dates.")
    date_order: DateOrder | None = Field(description="How dates such as 03/04/2024 were read.")
    rows: int = Field(description="How many were used.")
    lines: list[int] = Field(description="The numbers of the first and the last of those.")
    left_out: dict[str, int] = Field(description="How many rows were not, for each reason.")

    def __str__(self) -> str:
        sheet = f" of the sheet {self.sheet!r}" if self.sheet else ""
        others = "".join(f"; not {count} {reason}" for reason, count in self.left_out.items())
        columns, (first, last) = ", ".join(map(self._described, self.columns)), self.lines
        kept = f" with {' and '.join(self._conditions)}" if self.where else ""
        return f"{columns}; {self.rows} rows{kept} in lines {first}–{last}{sheet}{others}"

    def labelled(self, name: str | None, lines: Sequence[int] | None) -> str | None:
        """Add to a job's name what tells it from other fits of the same file."""
        parts = [f"sheet {self.sheet}"] if self.sheet else []
        parts += [f"lines {lines[0]}–{lines[1]}"] if lines else []
        parts += self._conditions + ([f"t in {self.units['t']}"] if "t" in self.units else [])
        if not parts:
            return name
        choice = printable(", ".join(parts), _LONGEST_NAME // 2 + 20)
        if not name:
            return choice
        if name.endswith(f"({choice})"):
            return name
        room = _LONGEST_NAME - len(choice) - len(" ()")
        return f"{name if len(name) <= room else name[: room - 1] + '…'} ({choice})"

    @property
    def _conditions(self) -> list[str]:
        return [f"{column} = {' or '.join(values)}" for column, values in self.where.items()]

    def _described(self, role: str) -> str:
        name, unit = self.columns[role], self.units.get(role)
        text = f"{role} from {name!r}"
        if role == "t":
            text += f" ({self.date_order})" if self.date_order else ""
            text += f" in {unit}" if unit else ""
            text += f" since {self.origin}" if self.origin else ""
        return text
