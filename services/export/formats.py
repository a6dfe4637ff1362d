"""The formats that the API and the shell write an answer in."""

from dataclasses import replace

from services.parameters import Choice, Parameter

MEDIA_TYPES = {"json": "application/json", "csv": "text/csv", "py": "text/x-python"}
MEDIA_TYPES |= {"xlsx": "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet"}
_LABELS = {"json": "JSON", "csv": "CSV", "py": "Python"}
FORMAT = Parameter(
    "format",
    Choice(_LABELS),
    "json",
    "The whole answer, its table, or a script that reproduces it.",
)
WITH_WORKBOOK = replace(
    FORMAT, scale=Choice(_LABELS | {"xlsx": "Spreadsheet"}), help=f"{FORMAT.help} xlsx is its recursion as formulas."
)
