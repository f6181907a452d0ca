"""Growth rates between censuses, constant and variable, and projections at a fixed rate.

The variable rates are those of Waghei, Beladi Mousavi and Farid Rohani (Alzahra University humanities
quarterly, 44-45). Each takes `counts`, regions by three censuses, and the three `years`, which may be
unevenly spaced. Each returns regions by years: the rate over every year from the first census to the third.
"""

from collections.abc import Callable, Sequence

import numpy as np

from jamiat.methods.arrays import Matrix, Vector

_NEWTON_STEPS = 100
_HALVINGS = 40
_SOLVED = 1e-11


def geometric_rate(start: Vector, end: Vector, years: float) -> Vector:
    """The constant annual rate that takes `start` to `end`: (end / start)^(1 / years) - 1."""
    return np.expm1(continuous_rate(start, end, years))


def continuous_rate(start: Vector, end: Vector, years: float) -> Vector:
    """The constant rate, compounded continuously, that takes `start` to `end`: ln(end / start) / years."""
    counts = np.array([start, end], dtype=float)
    if not (np.isfinite(counts) & (counts > 0)).all():
        raise ValueError("A growth rate needs a positive population at both dates.")
    if not years > 0:
        raise ValueError("A growth rate needs a second date that is later than the first.")
    rate: Vector = np.log(counts[1] / counts[0]) / years
    return rate


def variable_geometric(counts: Matrix, years: Sequence[int]) -> Matrix:
    """The paper's rates: 1 + r(t+1) = a (1 + r(t)), on a path through all three censuses."""
    return np.expm1(variable_continuous(counts, years))


def geometric_ratio(counts: Matrix, years: Sequence[int]) -> Vector:
    """The paper's `a`: the factor by which 1 + r changes from one year to the next."""
    rates = variable_continuous(counts, years)
    return np.exp(rates[:, 1] - rates[:, 0])


def variable_continuous(counts: Matrix, years: Sequence[int]) -> Matrix:
    """Continuous rates on a straight line, through all three censuses: ln(1 + r) of `variable_geometric`."""
    return straight_line(_mean_logs(counts, years), years)


def variable_midpoint(counts: Matrix, years: Sequence[int]) -> Matrix:
    """The mid-period method: a straight line through the two mean rates. It misses the censuses slightly."""
    return straight_line(np.expm1(_mean_logs(counts, years)), years)


def variable_arithmetic(counts: Matrix, years: Sequence[int]) -> Matrix:
    """Rates in arithmetic progression, r(t+1) = r(t) + b, on a path through all three censuses.

    A row is NaN only if growth changes so sharply that a rate cannot be told from -1.
    """
    means = _mean_logs(counts, years)
    level = np.expm1(means.mean(axis=1))
    return _solve(means, years, level, lambda line: (line, np.ones_like(line)))


def variable_rate_ratio(counts: Matrix, years: Sequence[int]) -> Matrix:
    """Rates that are themselves in geometric progression, r(t+1) = q r(t) with q > 0, through all censuses.

    Such rates keep one sign. A region that grew in one interval and not in the other, or shrank in just one,
    has no solution, and its row is NaN.
    """
    means = _mean_logs(counts, years)
    signs = np.sign(means)
    moving = signs[:, 0] * signs[:, 1] > 0
    sign = signs[moving, :1]
    level = np.log(np.abs(np.expm1(means[moving].mean(axis=1))))
    rates = np.full((len(means), years[2] - years[0]), np.nan)
    rates[(signs == 0).all(axis=1)] = 0
    rates[moving] = _solve(means[moving], years, level, lambda line: (sign * np.exp(line),) * 2)
    return rates


def straight_line(mean_rates: Matrix, years: Sequence[int]) -> Matrix:
    """Yearly rates on the line through each interval's mean rate, placed at the middle of its interval."""
    first, second = _intervals(years)
    along = (np.arange(first + second) - (first - 1) / 2) / ((first + second) / 2)
    means = np.asarray(mean_rates, dtype=float)
    rates: Matrix = means[:, :1] + (means[:, 1:] - means[:, :1]) * along
    return rates


def implied_population(start: Vector, rates: Matrix) -> Matrix:
    """The population at the end of each year, from that at the `start` and annually compounded `rates`."""
    path: Matrix = np.asarray(start, dtype=float)[:, None] * np.cumprod(1 + np.asarray(rates), axis=1)
    return path


def project(base: Vector, rate: Vector, ahead: Sequence[int]) -> Matrix:
    """base (1 + rate)^t for each t in `ahead`, as regions by years."""
    factor = 1 + np.asarray(rate, dtype=float)[..., None]
    path: Matrix = np.asarray(base, dtype=float)[..., None] * factor ** np.asarray(ahead)
    return path


def project_mean_rate(counts: Matrix, years: Sequence[int], ahead: Sequence[int]) -> Matrix:
    """The last census, carried `ahead` years on at the mean rate since the census before."""
    before, last = np.asarray(counts, dtype=float)[:, -2:].T
    return project(last, geometric_rate(before, last, years[-1] - years[-2]), ahead)


def project_last_rate(counts: Matrix, years: Sequence[int], ahead: Sequence[int]) -> Matrix:
    """The last census, carried on at the last year's rate that `variable_geometric` finds in the last three.

    The rate is held there: carrying the progression on soon gives absurd rates, as the paper shows.
    """
    recent = np.asarray(counts, dtype=float)[:, -3:]
    return project(recent[:, -1], variable_geometric(recent, years[-3:])[:, -1], ahead)


def correct_undercount(counts: Matrix, missed: Vector) -> Matrix:
    """The true populations, if each census missed that share of them: count / (1 - missed)."""
    missed = np.asarray(missed, dtype=float)
    if not (missed < 1).all():
        raise ValueError("An undercount is a share of the true population, so it is below 1.")
    corrected: Matrix = np.asarray(counts, dtype=float) / (1 - missed)
    return corrected


def interpolate(counts: Matrix, years: Sequence[int], year: int) -> Vector:
    """The population in `year`, at a constant rate between the censuses on either side of it.

    Where either count is zero it follows a straight line. Outside the censuses it is the nearest count.
    """
    counts = np.asarray(counts, dtype=float)
    position = float(np.interp(year, years, np.arange(len(years))))
    before, after, part = counts[:, int(position)], counts[:, int(np.ceil(position))], position % 1
    return np.where(before * after > 0, before ** (1 - part) * after**part, before + (after - before) * part)


def _intervals(years: Sequence[int]) -> tuple[int, int]:
    if len(years) != 3 or not years[0] < years[1] < years[2] or any(year % 1 for year in years):
        raise ValueError("A variable rate needs three censuses, in whole years and in order.")
    return int(years[1] - years[0]), int(years[2] - years[1])


def _mean_logs(counts: Matrix, years: Sequence[int]) -> Matrix:
    """The continuous rate of each of the two intervals, as regions by intervals."""
    first, second = _intervals(years)
    counts = np.asarray(counts, dtype=float)
    if counts.ndim != 2 or counts.shape[1] != 3:
        raise ValueError("The counts must have a row for each region and a column for each of 3 censuses.")
    early, middle, late = counts.T
    return np.column_stack([continuous_rate(early, middle, first), continuous_rate(middle, late, second)])


def _solve(means: Matrix, years: Sequence[int], level: Vector, link: Callable[[Matrix], tuple[Matrix, ...]]) -> Matrix:
    """The rates link(a + b t) whose ln(1 + r) has the given mean in each interval; NaN where none is found.

    `link` gives the rates and their derivative. This is Newton's method from a = `level` and b = 0, for all
    regions at once, with a step halved until it brings its region nearer.
    """
    first, second = _intervals(years)
    basis = np.array([np.ones(first + second), np.linspace(-1, 1, first + second)])
    average = np.repeat(np.diag([1 / first, 1 / second]), [first, second], axis=0)
    line = np.column_stack([level, np.zeros_like(level)])

    def gap(trial: Matrix) -> Matrix:
        with np.errstate(all="ignore"):
            reached: Matrix = np.log1p(link(trial @ basis)[0]) @ average
        return reached - means

    for _ in range(_NEWTON_STEPS):
        error = gap(line)
        size = np.linalg.norm(error, axis=1)
        if not (size > _SOLVED / 1000).any():
            break
        rates, slopes = link(line @ basis)
        jacobian = np.einsum("rt,ti,pt->rip", slopes / (1 + rates), average, basis, optimize=True)
        step = (np.linalg.pinv(jacobian) @ error[..., None])[..., 0]
        for _ in range(_HALVINGS):
            worse = ~(np.linalg.norm(gap(line - step), axis=1) <= np.maximum(size, _SOLVED / 1000))
            if not worse.any():
                break
            step[worse] /= 2
        line -= np.where(worse[:, None], 0, step)
    return np.where(np.linalg.norm(gap(line), axis=1, keepdims=True) < _SOLVED, link(line @ basis)[0], np.nan)


def national_rate(start: Vector, end: Vector, years: float) -> float:
    """The constant annual rate of all the regions together. Zero if there was nobody at the start."""
    return float((end.sum() / start.sum()) ** (1 / years) - 1) if start.any() else 0.0


def continuous_rates(counts: Matrix, years: Sequence[int]) -> Matrix:
    """The constant continuous rate between two censuses, once for each year between them."""
    span = years[1] - years[0]
    return np.repeat(continuous_rate(counts[:, 0], counts[:, 1], span)[:, None], span, axis=1)
