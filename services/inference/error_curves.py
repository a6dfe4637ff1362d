"""Prediction errors against one parameter: each curve is a single batch through the kernel."""

from contextlib import suppress
from dataclasses import dataclass

import numpy as np

from services.arrays import Floats
from services.engine.likelihood import Errors
from services.errors import UserError
from services.inference.problem import pose
from services.inference.run import Run
from services.inference.surface import slider_range
from services.parameters import Values
from services.runtime.cache import remember

POINTS = 48


@dataclass(frozen=True, eq=False)
class Curves:
    x: Floats
    y: dict[str, Floats]


def span(run: Run, name: str) -> Floats:
    return np.geomspace(*slider_range(run, run.model.parameter(name)), POINTS)


def errors_along(run: Run, p: Values, name: str, x: Floats, start: int) -> Errors:
    """From row `start` on, with the other parameters as in `p`."""
    problem = pose(run.model, run.sample, p)
    key = ("errors", problem.key_with(p, [run.model.parameter(name)]), x[0], x[-1], start)
    return remember(key, lambda: problem.errors(p, {name: x}, start))


def absolute_by_order(run: Run, name: str) -> Curves:
    """Σ |e| for the order in force and a few others, over the rows that all of them predict."""
    if run.problem.flat:
        raise run.problem.flat
    x, settings = span(run, name), {}
    for order in sorted({1, 2, 3, 6, run.params.order}):
        with suppress(UserError):  # Too few rows for this order.
            pose(run.model, run.sample, p := run.params | {"order": order})
            settings[order] = p
    start = max(settings)
    return Curves(x, {f"order {order}": errors_along(run, p, name, x, start).absolute for order, p in settings.items()})


def r_squared(run: Run, name: str, total: float) -> Curves:
    """On the test rows, before and after the update, as shares of the sum of squares `total`."""
    x = span(run, name)
    errors = errors_along(run, run.params, name, x, run.sample.n_train)
    return Curves(x, {"before": 1 - errors.squared / total, "after": 1 - errors.squared_after / total})
