"""The names that every backtest's view has."""

from services.parameters import Between, Count, Parameter

COST = Parameter(
    "cost", Between(0, 1000, shown=(0, 30)), 5.0, "Basis points paid on all that is bought or sold.",
    "Cost, basis points",
)  # fmt: skip
DELAY = Parameter(
    "delay", Count(0, 1000, shown=(0, 5)), 0, "What is wanted at a close is traded at the close this many rows later.",
    "Delay, rows",
)  # fmt: skip
