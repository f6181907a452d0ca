"""The kinds of table that a dataset holds, and the other names under which their columns are known."""

from dataclasses import replace

from jamiat.reading.spec import Field, Source


def _names(text: str) -> tuple[str, ...]:
    return tuple(name.strip() for name in text.split(","))


REGION = Field(
    "region",
    "region",
    "Code of the region, on the boundaries of the file.",
    required=True,
    aliases=_names(
        "province, state, ostan, region name, province name, state name, region code, province code, "
        "state code, region id, استان, استانها, نام استان, کد استان, منطقه, نام منطقه, کد منطقه"
    ),
)
YEAR = Field(
    "year",
    "year",
    "Year, in the dataset's calendar.",
    required=True,
    aliases=_names("census year, school year, date, census date, سال, سال سرشماری, سال تحصیلی, تاریخ, تاریخ سرشماری"),
)
BOUNDARY_YEAR = Field(
    "boundary_year",
    "year",
    "The year whose boundaries the figure is given on.",
    aliases=_names("سال تقسیمات, سال مرزها, سال مرز"),
    default="year",
)
STATUS = Field("status", "text", "How sure the figure is, in the words of its source.", aliases=("وضعیت",))
SEX = Field("sex", "sex", "male or female; null for both.", aliases=_names("gender, جنس, جنسیت"))
RESIDENCE = Field(
    "residence",
    "residence",
    "urban or rural; null for both. The unsettled count as rural.",
    aliases=_names("urban rural, area type, سکونت, وضع سکونت, وضعیت سکونت, محل سکونت, شهری روستایی"),
)
AGE = Field(
    "age",
    "age",
    "Age or age group, as 7, 0-4, 80+ or unknown; null for all ages.",
    aliases=_names("age group, age groups, ages, سن, گروه سنی, گروههای سنی"),
)
POPULATION = Field(
    "population", "count", "Number of residents.", "persons", aliases=_names("pop, inhabitants, residents, جمعیت")
)
HOUSEHOLDS = Field("households", "count", "Number of households.", "households", aliases=_names("خانوار, خانوارها"))
HEADS = Field(
    "heads",
    "count",
    "Number of heads of household.",
    "persons",
    aliases=_names("household heads, heads of household, سرپرست, سرپرستان, سرپرست خانوار, سرپرستان خانوار"),
)
_COUNTY = Field(
    "county",
    "label",
    "A part of the region, as the file names it; null for the whole region.",
    aliases=_names("county name, district, shahrestan, شهرستان, نام شهرستان"),
)
_ORIGIN = Field(
    "origin",
    "region",
    "Code of the region of origin.",
    required=True,
    aliases=_names("from, from region, origin region, previous residence, مبدا, استان مبدا, از"),
)
_DESTINATION = Field(
    "destination",
    "region",
    "Code of the region of destination.",
    required=True,
    aliases=_names("to, to region, dest, destination region, current residence, مقصد, استان مقصد, به"),
)
_FROM_YEAR = Field("from_year", "year", "First year in which this holds.", aliases=("از سال",))
_TO_YEAR = Field("to_year", "year", "Last year in which this holds; null if it still does.", aliases=("تا سال",))
_SHARE = Field("share", "number", "Share of the population.", "fraction", aliases=("سهم",), maximum=1)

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
        Field(
            "indicator",
            "label",
            "What is counted or measured.",
            required=True,
            aliases=_names("variable, series, measure, شاخص, متغیر, نام شاخص"),
        ),
        Field("value", "number", "The figure.", required=True, aliases=_names("count, مقدار, تعداد")),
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
        Field(
            "per_head",
            "number",
            "Spending per head.",
            "the currency of the file",
            aliases=_names("per capita, per person, سرانه"),
            positive=True,
        ),
        Field(
            "per_household",
            "number",
            "Spending per household.",
            "the currency of the file",
            aliases=_names("household expenditure, household spending, هزینه خانوار, هزینه هر خانوار"),
            positive=True,
        ),
        Field(
            "household_size",
            "number",
            "Mean size of a household.",
            "persons",
            aliases=_names("persons per household, بعد خانوار, اندازه خانوار"),
            minimum=1,
            maximum=100,
        ),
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
        Field(
            "km",
            "number",
            "The distance.",
            "km",
            required=True,
            aliases=_names("distance, kilometres, kilometers, فاصله, مسافت, کیلومتر"),
            maximum=40_000,
        ),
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
        Field(
            "start_year",
            "year",
            "Year in which the period starts.",
            required=True,
            aliases=_names("start, from year, سال شروع, سال آغاز, از سال"),
        ),
        Field(
            "end_year",
            "year",
            "Year in which the period ends.",
            required=True,
            aliases=_names("end, to year, سال پایان, تا سال"),
        ),
        Field(
            "migrants",
            "count",
            "People who made the move in the period.",
            "persons",
            required=True,
            aliases=_names("movers, flow, flows, migration, مهاجر, مهاجران, مهاجرین, مهاجرت"),
        ),
        replace(BOUNDARY_YEAR, default="end_year"),
        STATUS,
    ),
)
NATIONAL = Source(
    "national", "Totals for the whole country.", (YEAR, replace(POPULATION, required=True, positive=True), STATUS)
)
BOUNDARIES = Source(
    "boundaries",
    "The share of each reported area that belongs to each region of the dataset's own boundary year.",
    (
        Field("area", "region", "Code under which figures are reported.", required=True, aliases=("محدوده",)),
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
            aliases=("نوع",),
            choices=("split", "merge", "rename", "transfer"),
        ),
        Field("from_region", "region", "Code of the region that gives.", required=True, aliases=("from", "از")),
        Field("to_region", "region", "Code of the region that takes.", required=True, aliases=("to", "به")),
        Field("county", "text", "The counties that move, separated by |.", aliases=("counties", "شهرستان")),
        _SHARE,
        Field("note", "text", "A remark.", aliases=("notes", "توضیح", "توضیحات")),
    ),
    records=True,
)
BOUNDARY_COUNTS = Source(
    "boundary_counts",
    "Known populations of the areas that changed hands.",
    (
        Field(
            "area", "label", "The area, as the file names it.", required=True, aliases=_names("county, محدوده, شهرستان")
        ),
        YEAR,
        replace(POPULATION, required=True),
        STATUS,
    ),
)
REGIONS = Source(
    "regions",
    "Every region and area that the dataset names, in any year.",
    (
        Field("region", "text", "Code of the region.", required=True, aliases=REGION.aliases),
        Field("name", "text", "Its name.", aliases=_names("name en, english name, نام")),
        Field("name_fa", "text", "Its name in Persian.", aliases=_names("persian name, نام فارسی")),
        Field(
            "lat",
            "number",
            "Latitude of its centre.",
            "degrees",
            aliases=_names("latitude, عرض جغرافیایی"),
            minimum=-90,
            maximum=90,
        ),
        Field(
            "lon",
            "number",
            "Longitude of its centre.",
            "degrees",
            aliases=_names("longitude, long, lng, طول جغرافیایی"),
            minimum=-180,
            maximum=180,
        ),
        replace(_FROM_YEAR, meaning="First year of its existence."),
        replace(_TO_YEAR, meaning="Last year of its existence; null if it still exists."),
    ),
    records=True,
)
