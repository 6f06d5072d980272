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
        sheet = f" of the sheet {self.sheet!r}" if self.sheet else ""
        others = "".join(f"; not {count} {reason}" for reason, count in self.left_out.items())
        columns, (first, last) = ", ".join(map(self._described, self.columns)), self.lines
        return f"{columns}; {self.rows} rows in lines {first}–{last}{sheet}{others}"

    def _described(self, role: str) -> str:
        name, unit = self.columns[role], self.units.get(role)
        text = f"{role} from {name!r}"
        if role == "t":
            text += f" ({self.date_order})" if self.date_order else ""
            text += f" in {unit}" if unit else ""
            text += f" since {self.origin}" if self.origin else ""
        return text
