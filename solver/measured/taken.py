"""What was taken from a data file."""

from pydantic import BaseModel, Field

from solver.measured.request import DateOrder


class Taken(BaseModel, frozen=True):
    """The columns, rows and units that a curve or a table was read from."""

    columns: dict[str, str] = Field(description="The column's name for each of t, u, x and so on.")
    units: dict[str, str] = Field(description="For each of those, where `unit` or the file says.")
    sheet: str | None = Field(description="Of a workbook.")
    origin: str | None = Field(description="The moment of t = 0, if the file has dates.")
    date_order: DateOrder | None = Field(description="How dates such as 03/04/2024 were read.")
    rows: int = Field(description="How many were used.")
    lines: list[int] = Field(description="The numbers of the first and the last of those.")
    left_out: dict[str, int] = Field(description="How many rows were not, for each reason.")

    def __str__(self) -> str:
        columns = [
            f"{role} from {name!r}"
            + (f" in {unit}" if (unit := self.units.get(role, "")) not in name.split() else "")
            * bool(unit and f"({unit})" not in name and f"[{unit}]" not in name)
            + f" since {self.origin}" * bool(self.origin and role == "t")
            + f" ({self.date_order})" * bool(self.date_order and role == "t")
            for role, name in self.columns.items()
        ]
        sheet = f" of the sheet {self.sheet!r}" * bool(self.sheet)
        others = "".join(f"; not {count} {reason}" for reason, count in self.left_out.items())
        first, last = self.lines
        return f"{', '.join(columns)}; {self.rows} rows in lines {first}–{last}{sheet}{others}"
