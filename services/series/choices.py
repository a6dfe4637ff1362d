"""The parameters that choose and prepare the data, which every view has."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

from services.parameters import Between, Choice, Count, Day, Parameter, SeriesName, Values

SIMULATED = "sim"
RETURNS = ("log-return", "linear-return", "total-return")


@dataclass(frozen=True)
class ShareOrCount(Between):
    @property
    def expects(self) -> str:
        return "a share above 0 and up to 1, or a whole number of rows"

    def parse(self, text: str) -> float:
        value = super().parse(text)
        if value == 0 or (value > 1 and not value.is_integer()):
            raise ValueError
        return value


def real(p: Values) -> bool:
    return bool(p.get("series") != SIMULATED)


def simulated(p: Values) -> bool:
    return not real(p)


_GAPS = {"fill": "Skip, or carry forward", "drop": "Drop the row", "predict": "Predict through them"}
_EVERY = {"row": "Every row", "day": "Daily", "week": "Weekly", "month": "Monthly"}
TRANSFORMS = {
    "none": "No transform",
    "log": "Log",
    "log-return": "Log return",
    "linear-return": "Linear return",
    "total-return": "Total return",
}

_CHOICES = (
    Parameter("series", SeriesName(), None, "A bundled series, an upload, or a simulation.", "Series"),
    Parameter("start", Day(), None, "The first date, inclusive.", "From", when=real),
    Parameter("end", Day(), None, "The last date, inclusive.", "To", when=real),
    Parameter("transform", Choice(TRANSFORMS), "none", "A return drops the first row.", "Transform", when=real),
    Parameter("every", Choice(_EVERY), "row", "Keep the last row of each period.", "Rows", when=real),
    Parameter(
        "train", ShareOrCount(0, shown=(0.05, 1)), 0.8,
        "The share or count of rows, from the first on, that fits may use. The rest are the test rows.",
        "Training rows",
    ),
    Parameter("gaps", Choice(_GAPS), "fill", "What to do with empty cells.", "Empty cells", when=real, folded=True),
    Parameter(
        "last", Count(1, 10**9), None, "Keep only the last so many rows.", "Last rows",
        when=real, folded=True, unset="all",
    ),
    Parameter(
        "outliers", Between(0, shown=(0, 10)), 0.0,
        "Drop returns more than this many robust deviations from the median. 0 is off.", "Drop outliers",
        when=lambda p: real(p) and (p.transform in RETURNS or p.outliers > 0), folded=True,
    ),
)  # fmt: skip

SIMULATION = (
    Parameter("seed", Count(0, 2**32 - 1), 0, "The same seed always gives the same draw.", "Seed", when=simulated),
    Parameter("n", Count(1, 1_000_000), 200, "How many rows to draw.", "Rows", when=simulated),
)


NAMES = frozenset(choice.name for choice in _CHOICES)


def data_choices(defaults: Mapping[str, Any]) -> tuple[Parameter, ...]:
    """The data parameters with a page's own defaults. Any other name in `defaults` stands for a further series."""
    first, *rest = (replace(choice, default=defaults.get(choice.name, choice.default)) for choice in _CHOICES)
    about = "A further series, joined to the first on time."
    further = [
        Parameter(name, SeriesName(), default, about, name.replace("_", " ").capitalize(), when=real)
        for name, default in defaults.items()
        if name not in NAMES
    ]
    return first, *further, *rest
