"""Small pieces that several declarations share."""

from typing import Any

import numpy as np

from services.arrays import Floats
from services.parameters import FIT, Parameter, Variance


def process_noise(help: str, **changes: Any) -> Parameter:
    declared: dict[str, Any] = {
        "name": "q", "default": FIT, "label": "Process noise", "symbol": "Q", "role": "process",
        "at_zero": "the state does not wander at all",
    }  # fmt: skip
    return Parameter(scale=Variance(), help=help, tuned=True, **declared | changes)


def measurement_noise(help: str = "Variance of the error in each observation.", **changes: Any) -> Parameter:
    declared = {
        "name": "r", "label": "Measurement noise", "symbol": "R", "role": "measurement",
        "at_zero": "every observation is taken at face value, with no noise to filter out",
    }  # fmt: skip
    return process_noise(help, **declared | changes)


def known(values: Floats) -> Floats:
    return values[~np.isnan(values)]


def step_variance(values: Floats) -> float:
    """The mean square of the changes from one known value to the next."""
    return float(np.mean(np.diff(known(values)) ** 2))


def recursion(shocks: Floats, phi: float, start: float = 0.0) -> Floats:
    """x[t] = φ x[t−1] + shocks[t], from x = `start` before the first."""
    from scipy.signal import lfilter  # Slow to import, and only some views need it.

    return np.asarray(lfilter([1.0], [1.0, -phi], shocks, zi=[phi * start])[0])
