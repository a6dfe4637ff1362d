"""Least squares of one series on another, and the distribution of what is left."""

from dataclasses import asdict, dataclass

import numpy as np
from scipy import special

from services.arrays import Floats


@dataclass(frozen=True)
class Line:
    alpha: float
    beta: float
    alpha_se: float
    beta_se: float
    sigma: float
    r2: float
    rows: int
    centre: float  # The mean of x.

    def public(self) -> dict[str, float]:
        return {name: value for name, value in asdict(self).items() if name not in ("rows", "centre")}

    @property
    def reach(self) -> float:
        """How many standard errors a 95% interval spans each way."""
        return float(special.stdtrit(self.rows - 2, 0.975))

    def intervals(self, x: Floats) -> tuple[Floats, Floats, Floats]:
        """The line at x, and the half-widths of its 95% interval and of a new observation's."""
        var = self.sigma**2 / self.rows + (self.beta_se * (x - self.centre)) ** 2
        return self.alpha + self.beta * x, self.reach * np.sqrt(var), self.reach * np.sqrt(var + self.sigma**2)


@dataclass(frozen=True)
class StudentT:
    df: float
    centre: float
    scale: float

    def density(self, x: Floats) -> Floats:
        return np.exp(_log_t((x - self.centre) / self.scale, self.df)) / self.scale


def least_squares(y: Floats, x: Floats) -> Line:
    """Over the rows where both are known."""
    both = ~np.isnan(x + y)
    y, x, n = y[both], x[both], int(both.sum())
    dx, dy = x - x.mean(), y - y.mean()
    beta = dx @ dy / (dx @ dx)
    squares = np.sum((dy - beta * dx) ** 2)
    sigma = np.sqrt(squares / (n - 2))
    beta_se = sigma / np.sqrt(dx @ dx)
    alpha_se = np.hypot(sigma / np.sqrt(n), x.mean() * beta_se)
    figures = y.mean() - beta * x.mean(), beta, alpha_se, beta_se, sigma, 1 - squares / (dy @ dy or np.nan)
    alpha, beta, alpha_se, beta_se, sigma, r2 = map(float, figures)
    return Line(alpha, beta, alpha_se, beta_se, sigma, r2, n, float(x.mean()))


def rolling(y: Floats, x: Floats, window: int) -> dict[str, Floats]:
    """Least squares on the last `window` known rows, up to and including each."""
    result = {name: np.full(len(y), np.nan) for name in ("alpha", "beta", "beta_se")}
    rows = np.flatnonzero(~np.isnan(x + y))
    # Running sums restart in each stretch, about its first row: over a whole price history they would lose digits.
    for start in range(0, len(rows) - window + 1, max(4 * window, 1000)):
        stretch = rows[start : start + max(4 * window, 1000) + window - 1]
        u, v = x[stretch] - x[stretch[0]], y[stretch] - y[stretch[0]]
        sums = np.cumsum(np.pad([u, v, u * u, u * v, v * v], ((0, 0), (1, 0))), axis=1)
        mu, mv, uu, uv, vv = (sums[:, window:] - sums[:, :-window]) / window
        spread = uu - mu * mu
        spread[spread <= 1e-12 * sums[2, window:] / window] = np.nan  # x stood still.
        beta, ends = (uv - mu * mv) / spread, stretch[window - 1 :]
        result["beta"][ends] = beta
        result["alpha"][ends] = mv + y[stretch[0]] - beta * (mu + x[stretch[0]])
        result["beta_se"][ends] = np.sqrt(np.maximum((vv - mv * mv) / spread - beta**2, 0) / (window - 2))
    return result


def _log_t(z: Floats, df: float) -> Floats:
    return np.asarray(-special.betaln(df / 2, 0.5) - np.log(df) / 2 - (df + 1) / 2 * np.log1p(z * z / df))


def student_t(values: Floats) -> StudentT | None:
    """By maximum likelihood, with 0.5 to 1,000 degrees of freedom. None if the values are all equal."""
    from scipy.optimize import minimize  # Slow to import, and only this needs it.

    centre, unit = float(np.median(values)), float(values.std())
    if not unit:
        return None
    standard = (values - centre) / unit

    def cost(u: Floats) -> tuple[float, Floats]:
        df, z = np.exp(u[0]), (standard - u[1]) / np.exp(u[2])
        pull = (df + 1) * z / (df + z * z)
        by_df = special.digamma((df + 1) / 2) - special.digamma(df / 2) - np.mean(np.log1p(z * z / df))
        stretch = np.mean(pull * z) - 1
        gradient = [(df * by_df + stretch) / 2, np.mean(pull) / np.exp(u[2]), stretch]
        return u[2] - np.mean(_log_t(z, df)), -np.array(gradient)

    bounds = [(np.log(0.5), np.log(1000)), (-10, 10), (-20, 5)]
    u = minimize(cost, [1.5, 0, -0.3], jac=True, method="L-BFGS-B", bounds=bounds, tol=1e-13).x
    return StudentT(float(np.exp(u[0])), centre + unit * float(u[1]), unit * float(np.exp(u[2])))
