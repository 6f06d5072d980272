"""What was taken from a data file."""

from pydantic import BaseModel, Field


class Taken(BaseModel, frozen=True):
    """The columns, rows and units that a curve was read from."""

    columns: dict[str, str] = Field(description="The column's name for each of t, u, x and so on.")
