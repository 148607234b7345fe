"""The keys that say how a data file is to be read. See docs/reading.md."""

from collections.abc import Mapping
from typing import Annotated, Final, Literal, Self, get_args

from pydantic import AfterValidator, BeforeValidator, Discriminator, Field, Tag, model_validator

from forecast.core.cell_ranges import parse_range
from forecast.core.errors import join_with_or
from forecast.scenario.schema.marks import Synonyms, Trait
from forecast.scenario.schema.section import Name, Section

DateOrder = Literal["day_first", "month_first", "year_first"]
MemberStatus = Literal["active", "deferred", "retired", "disabled", "survivor"]
GridName = Literal["pay", "total_pay", "benefit", "total_benefit", "account", "balance"]
Axis = Literal["age", "entry_age", "service", "year", "years_to_retirement", "years_early"]
GRID_NAMES: Final = get_args(GridName)

# The multiplier for a figure in each unit.
UNITS: Final = {
    **{"yearly": 1, "quarterly": 4, "monthly": 12, "semimonthly": 24, "biweekly": 26, "weekly": 52},
    **{"thousands": 1e3, "millions": 1e6, "billions": 1e9, "years": 1, "months": 1 / 12},
    **{"decimal": 1, "percent": 1e-2, "per_thousand": 1e-3},
}


def _check_range(text: str) -> str:
    parse_range(text)
    return text


def _check_encoding(name: str) -> str:
    try:
        "a".encode(name)
    except (LookupError, ValueError):
        raise ValueError(f'"{name}" is not an encoding. Name one such as "cp1251".') from None
    return name


def _check_unit(unit: object) -> object:
    is_factor = (
        isinstance(unit, int | float) and not isinstance(unit, bool) and 0 < abs(unit) < 1e12
    )
    if not (is_factor or (isinstance(unit, str) and unit in UNITS)):
        raise ValueError(
            f"{unit} is not a unit. Use {join_with_or([*UNITS, 'a number to multiply by'])}."
        )
    return unit


def _parse_text_or_false(value: object) -> object:
    if value is True or not isinstance(value, str | int | float):
        raise ValueError("give text in quotes, or false to leave it out.")
    return value if value is False else str(value)


_Range = Annotated[str, AfterValidator(_check_range)]
_TextOrFalse = Annotated[str | Literal[False], BeforeValidator(_parse_text_or_false)]
_Text = Annotated[str, Field(coerce_numbers_to_str=True)]


class GridAxes(Section):
    """What the labels of a grid's rows and columns measure."""

    rows: Annotated[Axis | None, Synonyms("row, down, side")] = None
    """What the labels down the side are. Default: as the corner says, or else ages."""
    columns: Annotated[Axis | None, Synonyms("column, across, top")] = None
    """What the headings along the top are. Default: as the corner or a caption says, or else
    whichever of age and service the rows are not."""

    @model_validator(mode="after")
    def _check_distinct(self) -> Self:
        if self.rows and self.rows == self.columns:
            raise ValueError(f"the rows and the columns cannot both be {self.rows}. Change one.")
        return self


_Axes = Annotated[GridAxes | None, Trait.INTERPRETS_CELLS, Synonyms("axis, orientation")]


class Reading(Section):
    """The settings for reading a file, for what cannot be detected from the file itself."""

    sheet: Annotated[Name | None, Synonyms("worksheet, sheet name, tab")] = None
    """The name of a workbook's sheet. Default: the one visible sheet that has a table."""
    range: Annotated[_Range | None, Synonyms("cells, cell range")] = None
    """The cells to read, as in Excel, also for CSV: `"B5:F40"`, `"B5:F"` to the last row, or
    `"B5:F5,B8:F40"` to skip some. Default: the table is found."""
    columns: Annotated[dict[_Text, _TextOrFalse] | None, Trait.INTERPRETS_CELLS] = None
    """For each of our names, the file's heading or else its column letter. `false` says that there
    is no such column. Default: found by their headings."""
    axes: _Axes = None
    """For a grid, what its `rows` and its `columns` measure. Default: as its labels say."""
    codes: Annotated[dict[str, dict[_Text, _TextOrFalse]] | None, Trait.INTERPRETS_CELLS] = None
    """For a column, what each of the file's codes stands for. `""` is a blank, and `false` leaves
    the row out."""
    units: Annotated[
        dict[str, Annotated[str | float, BeforeValidator(_check_unit)]] | None,
        Trait.INTERPRETS_CELLS,
    ] = None
    """For a column, its unit or a number to multiply it by. Default: as its heading says."""
    date_order: Annotated[DateOrder | None, Trait.INTERPRETS_CELLS, Synonyms("date format")] = None
    """The order of day, month and year in dates that are text. Default: as the heading or the dates
    show."""
    decimal_mark: Annotated[
        Literal[".", ","] | None, Trait.INTERPRETS_CELLS, Synonyms("decimal separator")
    ] = None
    """The mark before the decimals in numbers that are text. Default: as the cells show."""
    encoding: Annotated[str, AfterValidator(_check_encoding)] | None = None
    """The code page of a text file, such as `"cp1251"`. Default: UTF-8, UTF-16 or Western
    European."""


READING_KEYS: Final = tuple(Reading.model_fields)


def has_settings(section: Reading) -> bool:
    """Return whether any setting for reading the file is given."""
    return any(getattr(section, key) is not None for key in READING_KEYS)


class DataFile(Reading):
    """The path of a data file, with the settings for reading it."""

    file: Annotated[str, Field(min_length=1), Trait.PATH, Synonyms("path, table, file name")]
    """The path of the file."""

    def __hash__(self) -> int:
        # Some settings are dicts, which have no hash. Equality still compares them.
        return hash((self.file, self.sheet, self.range))


class GridPlace(Section):
    """The location of a further grid. What is left out is as for the grid of counts."""

    file: Annotated[
        Annotated[str, Field(min_length=1)] | None, Trait.PATH, Synonyms("path, table")
    ] = None
    """The path of the grid's file. Default: that of the counts."""
    sheet: Name | None = None
    """The name of the grid's sheet. Default: that of the counts, if the file is theirs."""
    range: _Range | None = None
    """The grid's cells. Default: the grid is found."""
    axes: _Axes = None
    """What the grid's `rows` and its `columns` measure. Default: as for the counts."""


def _parse_place(value: object) -> object:
    return {"range": value} if isinstance(value, str) else value


class CensusFile(DataFile):
    """A census file, with any status, sex and tier that hold for all its rows."""

    status: MemberStatus | None = None
    """The status of every row that has none of its own."""
    sex: Annotated[Literal["male", "female"] | None, Synonyms("gender")] = None
    """The sex of every row that has none of its own."""
    tier: Name | None = None
    """The tier of every row that has none of its own."""
    grids: dict[GridName, Annotated[GridPlace, BeforeValidator(_parse_place)]] | None = None
    """Beside a grid of counts: where the grid of each other figure is. Text is its `range`."""


def _classify_census(value: object) -> str:
    if isinstance(value, list | tuple):
        return "<list>"
    return _classify_file(value)


def _classify_file(value: object) -> str:
    return "<file>" if isinstance(value, Mapping | Section) else "<text>"


_Path = Annotated[str, Tag("<text>"), Trait.PATH]
_CensusFile = Annotated[CensusFile, Tag("<file>")]
File = Annotated[
    _Path | Annotated[DataFile, Tag("<file>")], Discriminator(_classify_file), Trait.DATA_FILE
]
_Part = Annotated[_Path | _CensusFile, Discriminator(_classify_file)]
_Parts = Annotated[tuple[_Part, ...], Field(min_length=1, max_length=200), Tag("<list>")]
Census = Annotated[_Path | _CensusFile | _Parts, Discriminator(_classify_census), Trait.DATA_FILE]


def data_file(file: File) -> DataFile:
    """Return a file as a `DataFile`, even if only its path was given."""
    return DataFile.model_construct(file=file) if isinstance(file, str) else file


def census_files(census: Census) -> list[CensusFile]:
    """Return the files of a census, each as a `CensusFile`."""
    parts = census if isinstance(census, tuple) else (census,)
    return [
        CensusFile.model_construct(file=part) if isinstance(part, str) else part for part in parts
    ]
