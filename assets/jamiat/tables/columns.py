"""Columns that many tables share, so that one quantity has one name, type and unit everywhere."""

from jamiat.tables.declare import Column

REGION = Column("region", "VARCHAR", "Code of the region, on the target boundaries.")
REGION_OR_NATION = Column("region", "VARCHAR", "Code of the region; null for the nation.", nullable=True)
ORIGIN = Column("origin", "VARCHAR", "Code of the region that people leave.")
DESTINATION = Column("destination", "VARCHAR", "Code of the region that people move to.")
YEAR = Column("year", "INTEGER", "Year, in the dataset's calendar.")
START_YEAR = Column("start_year", "INTEGER", "Year in which the period starts.")
END_YEAR = Column("end_year", "INTEGER", "Year in which the period ends.")
METHOD = Column("method", "VARCHAR", "The method that gave the figure.")
POPULATION = Column("population", "DOUBLE", "Number of residents.", "persons", minimum=0)
HOUSEHOLDS = Column("households", "DOUBLE", "Number of households.", "households", minimum=0)
MIGRANTS = Column("migrants", "DOUBLE", "People who made the move in the period.", "persons", minimum=0)
SEX = Column("sex", "VARCHAR", "male or female.")
SEX_OR_BOTH = Column("sex", "VARCHAR", "male or female; null for both.", nullable=True)
AGE = Column("age", "INTEGER", "Single year of age; 100 is 100 and over.", "years")
AGE_FROM = Column("age_from", "INTEGER", "Youngest age of the group; null if unknown.", "years", nullable=True)
AGE_FROM_OR_ALL = Column("age_from", "INTEGER", "Youngest age of the group; null for all ages.", "years", nullable=True)
AGE_TO = Column(
    "age_to", "INTEGER", "Oldest age of the group, inclusive; null if open or unknown.", "years", nullable=True
)
RESIDENCE = Column("residence", "VARCHAR", "urban or rural. The unsettled count as rural.")
STATUS = Column("status", "VARCHAR", "How sure the figure is, in the words of its source.", nullable=True)

TERM = Column("term", "VARCHAR", "The explanatory variable.")
ESTIMATE = Column("estimate", "DOUBLE", "The fitted coefficient.")
STD_ERROR = Column("std_error", "DOUBLE", "Standard error of the coefficient.", nullable=True)

FILE = Column("file", "VARCHAR", "The file that holds the figure, within the dataset.")
SHEET = Column("sheet", "VARCHAR", "Its sheet, if the file is a workbook.", nullable=True)
ROW = Column("row", "INTEGER", "Its row, counted from 1 as a spreadsheet does.")

EXACT = Column("exact", "BOOLEAN", "False if an area had to be apportioned between regions to get the figure.")
AREA = Column("area", "VARCHAR", "Code of the area under which the source reports the figure.")
BOUNDARY_YEAR = Column("boundary_year", "INTEGER", "The year whose boundaries the source uses.")
COUNTY = Column("county", "VARCHAR", "A part of the area; null for all of it.", nullable=True)
