"""The columns of a regression's coefficients, statistics and residuals, for every table that holds them."""

from jamiat.tables.columns import ESTIMATE, STD_ERROR, TERM
from jamiat.tables.declare import Column

MODEL = Column("model", "VARCHAR", "Name of the regression.")


def _optional(name: str, meaning: str) -> Column:
    return Column(name, "DOUBLE", meaning, nullable=True)


COEFFICIENTS = (
    TERM,
    ESTIMATE,
    STD_ERROR,
    _optional("t_value", "The coefficient over its standard error; null if the fit is exact."),
    _optional("p_value", "Two-sided probability of so large a t value if the coefficient were 0."),
    _optional("vif", "Variance inflation factor: above 10, the term largely repeats the others."),
)
STATISTICS = (
    Column("observations", "INTEGER", "Number of observations fitted."),
    _optional("r_squared", "Share of the variance that is explained; null if there is no variance."),
    _optional("adj_r_squared", "R squared, adjusted for the number of terms."),
    _optional("f_value", "F statistic of all the terms together; null with none, or an exact fit."),
    _optional("f_p_value", "Probability of so large an F if no term mattered."),
    Column("residual_se", "DOUBLE", "Standard error of the residuals."),
    _optional("durbin_watson", "Durbin-Watson statistic, which depends on the order of the observations."),
    _optional("normality_p", "Shapiro-Wilk p-value of the residuals: below 0.05, they are not normal."),
    Column("condition_number", "DOUBLE", "Collinearity of the terms and intercept, scaled to unit length."),
)
RESIDUALS = (
    Column("observed", "DOUBLE", "The dependent variable."),
    Column("fitted", "DOUBLE", "The equation's value for it."),
    Column("residual", "DOUBLE", "Observed less fitted."),
    Column("leverage", "DOUBLE", "Weight of the observation in its own fitted value, from 0 to 1."),
    _optional("cooks_distance", "How far the fit moves without it; null at leverage 1 or an exact fit."),
    Column("influential", "BOOLEAN", "Whether Cook's distance is above 4 / observations, or leverage is 1."),
)


def computed_from(columns: tuple[Column, ...], *upstream: str) -> tuple[Column, ...]:
    """The columns, each computed from all of `upstream`."""
    return tuple(column.of(*upstream) for column in columns)
