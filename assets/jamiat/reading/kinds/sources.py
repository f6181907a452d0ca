"""The kinds of table that a dataset holds. Other names for their columns are in `cells/words`."""

from dataclasses import replace

from jamiat.reading.kinds.fields import Field, Source

REGION = Field("region", "region", "Code of the region, on the boundaries of the file.", required=True)
REGION_OR_NATION = Field("region", "region", "Code of the region; null for the nation.")
YEAR = Field("year", "year", "Year, in the dataset's calendar.", required=True)
BOUNDARY_YEAR = Field("boundary_year", "year", "The year whose boundaries the figure is given on.", default="year")
OWN_BOUNDARY_YEAR = Field(
    "boundary_year", "year", "The year whose boundaries it is on; null for the dataset's own, if its regions fit them."
)
STATUS = Field("status", "text", "How sure the figure is, in the words of its source.")
SEX = Field("sex", "sex", "male or female; null for both.")
RESIDENCE = Field("residence", "residence", "urban or rural; null for both. The unsettled count as rural.")
AGE = Field("age", "age", "Age or age group, as 7, 0-4, 80+ or unknown; null for all ages.")
POPULATION = Field("population", "count", "Number of residents.", "persons")
HOUSEHOLDS = Field("households", "count", "Number of households.", "households")
HEADS = Field("heads", "count", "Number of heads of household.", "persons")
_COUNTY = Field("county", "label", "A part of the region, as the file names it; null for the whole region.")
_ORIGIN = Field("origin", "region", "Code of the region of origin.", required=True)
_DESTINATION = Field("destination", "region", "Code of the region of destination.", required=True)
_START_YEAR = Field("start_year", "year", "Year in which the period starts.", required=True)
_END_YEAR = Field("end_year", "year", "Year in which the period ends.", required=True)
_FROM_YEAR = Field("from_year", "year", "First year in which this holds.")
_TO_YEAR = Field("to_year", "year", "Last year in which this holds; null if it still does.")
_SHARE = Field("share", "number", "Share of the population.", "fraction", maximum=1)

CENSUS = Source(
    "census",
    "Census counts as the files give them, typed and named. Each figure stands once.",
    (REGION, _COUNTY, YEAR, SEX, RESIDENCE, AGE, POPULATION, HOUSEHOLDS, HEADS, BOUNDARY_YEAR, STATUS),
    apart=True,
)
REGISTRY = Source(
    "registry",
    "Yearly indicators from registers, such as pupils or births.",
    (
        REGION,
        YEAR,
        Field("indicator", "label", "What is counted or measured.", required=True),
        Field("value", "number", "The figure.", required=True),
        BOUNDARY_YEAR,
        STATUS,
    ),
)
EXPENDITURE = Source(
    "expenditure",
    "Consumption spending, per head or per household.",
    (
        REGION,
        YEAR,
        RESIDENCE,
        Field("per_head", "number", "Spending per head.", "the currency of the file", positive=True),
        Field("per_household", "number", "Spending per household.", "the currency of the file", positive=True),
        Field("household_size", "number", "Mean size of a household.", "persons", minimum=1, maximum=100),
        BOUNDARY_YEAR,
        STATUS,
    ),
)
DISTANCE = Source(
    "distance",
    "Distances between regions.",
    (
        _ORIGIN,
        _DESTINATION,
        Field("km", "number", "The distance.", "km", required=True, maximum=40_000),
        replace(BOUNDARY_YEAR, default=None),
        STATUS,
    ),
)
MIGRATION = Source(
    "migration",
    "Moves between regions over a period. An absent pair is zero.",
    (
        _ORIGIN,
        _DESTINATION,
        _START_YEAR,
        _END_YEAR,
        Field("migrants", "count", "People who made the move in the period.", "persons", required=True),
        replace(BOUNDARY_YEAR, default="end_year"),
        STATUS,
    ),
)
MIGRATION_BY_AGE = Source(
    "migration_by_age",
    "The moves that are given by sex or age, with those to and from abroad. `clean.migration` has their sums.",
    (*MIGRATION.fields[:4], SEX, AGE, *MIGRATION.fields[4:]),
    folder="migration",
)
INTERNATIONAL = Source(
    "international_migration",
    "Moves to and from other countries over a period, from the rows of migration/ with abroad at one end.",
    (
        REGION,
        _START_YEAR,
        _END_YEAR,
        Field("immigrants", "count", "People who came from abroad in the period; null if not given.", "persons"),
        Field("emigrants", "count", "People who went abroad in the period; null if not given.", "persons"),
        replace(BOUNDARY_YEAR, default="end_year"),
    ),
    folder="migration",
)
UNKNOWN_MIGRATION = Source(
    "unknown_migration",
    "Pairs whose flow a file marks as unknown or suppressed. Gravity models leave them out.",
    (_ORIGIN, _DESTINATION, _START_YEAR, _END_YEAR, replace(BOUNDARY_YEAR, default="end_year")),
    folder="migration",
)
NATIONAL = Source(
    "national", "Totals for the whole country.", (YEAR, replace(POPULATION, required=True, positive=True), STATUS)
)
BOUNDARIES = Source(
    "boundaries",
    "The share of each reported area that belongs to each region of the dataset's own boundary year.",
    (
        Field("area", "region", "Code under which figures are reported.", required=True),
        replace(REGION, meaning="Code of the region that takes the share."),
        replace(_FROM_YEAR, required=True),
        _TO_YEAR,
        replace(_SHARE, required=True),
    ),
    records=True,
)
BOUNDARY_CHANGES = Source(
    "boundary_changes",
    "Splits, merges, renames and transfers, in the order of the file.",
    (
        replace(YEAR, meaning="Year of the change."),
        Field(
            "kind",
            "label",
            "split, merge, rename or transfer.",
            required=True,
            choices=("split", "merge", "rename", "transfer"),
        ),
        Field("from_region", "region", "Code of the region that gives.", required=True),
        Field("to_region", "region", "Code of the region that takes.", required=True),
        Field("county", "text", "The counties that move, separated by |."),
        _SHARE,
        Field("note", "text", "A remark."),
    ),
    records=True,
)
BOUNDARY_COUNTS = Source(
    "boundary_counts",
    "Known populations of the areas that changed hands.",
    (
        Field("area", "label", "The area, as the file names it.", required=True),
        YEAR,
        replace(POPULATION, required=True),
        STATUS,
    ),
)
REGIONS = Source(
    "regions",
    "Every region and area that the dataset names, in any year.",
    (
        Field("region", "text", "Code of the region.", required=True),
        Field("name", "text", "Its name."),
        Field("name_fa", "text", "Its name in Persian."),
        Field("parent", "text", "Code of the larger area that it lies in."),
        Field("lat", "number", "Latitude of its centre.", "degrees", minimum=-90, maximum=90),
        Field("lon", "number", "Longitude of its centre.", "degrees", minimum=-180, maximum=180),
        replace(_FROM_YEAR, meaning="First year of its existence."),
        replace(_TO_YEAR, meaning="Last year of its existence; null if it still exists."),
    ),
    records=True,
)
