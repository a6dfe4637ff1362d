"""The formats that the API and the shell write an answer in."""

from services.parameters import Choice, Parameter

MEDIA_TYPES = {"json": "application/json", "csv": "text/csv", "py": "text/x-python"}
FORMAT = Parameter(
    "format",
    Choice({"json": "JSON", "csv": "CSV", "py": "Python"}),
    "json",
    "The whole answer, its table, or a script that reproduces it.",
)
