"""What the three filters of a pair share."""

from dataclasses import dataclass, replace
from typing import Any

from services.arrays import Floats
from services.inference.run import Run
from services.models import beta
from services.models.declaration import Model
from services.parameters import Choice, Parameter

METHOD = Parameter(
    "method", Choice({"innovation": "Surprise", "reverting": "Reverting", "chan": "Chan"}), "innovation",
    "Surprise trades one row's error against a drifting hedge. Reverting trades the slow part of the spread that "
    "comes back. Chan is the filter of most tutorials.", "Method",
)  # fmt: skip


@dataclass(frozen=True, eq=False)
class Signal:
    """What a method makes of the prices. `hedge` and `z` have every row."""

    run: Run
    hedge: Floats
    z: Floats


def pair_model(**own: Any) -> Model:
    plain: dict[str, Any] = {"options": (), "extras": lambda _: {}, "landmarks": lambda _: {}}
    return replace(beta.MODEL, name="pairs", title="Pairs", **plain | own)


def only(*methods: str) -> dict[str, Any]:
    """For a parameter's declaration."""
    return {"when": lambda p: p.method in methods}
