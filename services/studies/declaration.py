"""What a study declares. Its route, API description, shell command, CSV, script, controls, Pin and place follow."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, Generic, TypeVar

from services.export.formats import formats
from services.export.schema import OBJECT, Schema
from services.export.table import ByTime, Listing
from services.inference.run import Run
from services.judging.verdict import Verdict
from services.models import common
from services.models.declaration import LAST, Errand, Model, Preset
from services.parameters import Parameter, series_names, with_members
from services.runtime.lazy import cached_property
from services.series.library import Library
from services.series.sample import Sample
from services.series.tuning import Splitter
from services.studies.first_view import Suggested
from services.view import Query, View, parse

Result = TypeVar("Result")


@dataclass(frozen=True)
class Finding:
    """What a study found, in plain words."""

    headline: str
    lines: Sequence[Verdict] = ()

    @property
    def text(self) -> str:
        return " ".join([f"{self.headline}.", *(line.text for line in self.lines)])


@dataclass(frozen=True)
class Filter(Generic[Result]):
    """The model that a study rests on, and its run within the study's result."""

    model: Model
    run: Callable[[Result], Run]


@dataclass(frozen=True)
class Pin(Generic[Result]):
    """The settings that Pin keeps."""

    settings: Sequence[Parameter]
    # Their values, where a result knows better than its view: a number for the word `fit`.
    in_force: Callable[[Result], Mapping[str, Any]] | None = None
    # The result for a pinned view, where `compute` would also change the data.
    again: Callable[[Result, View], Result] | None = None
    # In place of all those, where a pin holds a whole model: its text, and the result and the view that it stands for.
    write: Callable[[Result, View], str] | None = None
    read: Callable[[View, Library], tuple[Result, View]] | None = None


@dataclass(frozen=True, eq=False, kw_only=True)
class Study(Generic[Result]):
    name: str
    title: str
    summary: str
    group: Errand = "checks"
    place: int = LAST  # In its group of the navigation, the lowest first.
    presets: Sequence[Preset] = ()

    data: Sequence[Parameter]
    simulation: Sequence[Parameter] = ()  # The names of `series=sim`.
    settings: Sequence[Parameter] = ()
    display: Sequence[Parameter] = (common.ZOOM,)  # These change only how a page shows the result.
    resets: Mapping[str, Sequence[str]] = field(default_factory=dict)  # What else a change of a control sets back.
    read: Callable[[Sequence[Parameter], Query], View] = parse  # Where the names depend on each other.
    made: "Callable[[View, Library], Study[Result]] | None" = None  # The study of the model that a view makes.
    suggested: Suggested | None = None  # Its best view of a series, for `suggest=true`.
    intro: Suggested | None = None  # Its first view from the menu or for a dropped file, if that is another.

    compute: Callable[[View, Library], Result]
    sample: Callable[[Result], Sample] | None = None  # The rows that it used, where they are one sample.
    split: Splitter | None = None  # The in-sample rows, which a newer file keeps. Needed where data loads otherwise.
    credits: Callable[[View], Sequence[str]] = lambda _: ()  # For other data than that.
    finding: Callable[[Result], Finding] | None = None
    verdict: Callable[[Result, Library], list[str]] | None = None  # For the shell, where there is no finding.
    notes: Callable[[Result], Sequence[str]] = lambda _: ()
    pin: Pin[Result] | None = None
    filter: Filter[Result] | None = None  # With it, a study has a surface and is listed among the models.
    # What to hold now, for `kalmanscope today`. A study of a group gives a row for each series.
    today: Callable[[Result], dict[str, Any] | list[dict[str, Any]]] | None = None

    answer: Callable[[Result], dict[str, Any]]  # The JSON, less `verdict` and `notes`.
    on_request: Callable[[Result, Library], dict[str, Any]] | None = None  # Fields that a view must ask for.
    schema: Schema = field(default_factory=lambda: OBJECT)
    table: Callable[[Result], ByTime | Listing]
    script: Callable[[Result], Iterable[str]] | None = None  # One that needs no Kalmanscope. Else it calls the shell.
    workbook: Callable[[Result], bytes] | None = None  # For format=xlsx.
    pine: Callable[[Result], str] | None = None  # For format=pine.
    file_name: Callable[[Result], str] = lambda _: ""  # In a download's name, in place of its series' names.
    printed_as: str = "csv"  # The shell's default format.

    @cached_property
    def parameters(self) -> tuple[Parameter, ...]:
        """Every name that its view takes."""
        pin = [common.PIN] if self.pin and common.PIN not in self.display else []
        return *self.data, *self.simulation, *self.settings, *self.display, *pin

    @cached_property
    def roles(self) -> tuple[str, ...]:
        """The names of its series."""
        return series_names(self.data)

    @property
    def route(self) -> str:
        """Its path under /api/v1."""
        return f"{self.name}/run" if self.filter or self.today else self.name

    @property
    def format(self) -> Parameter:
        return formats(bool(self.filter), bool(self.workbook), bool(self.pine))

    def parameter(self, name: str) -> Parameter:
        return next(each for each in with_members(self.parameters, [name]) if each.name == name)

    def for_query(self, query: Query, library: Library) -> "Study[Result]":
        """With the names and the run of the model that this query makes, if it makes one."""
        if self.made is None:
            return self
        view = parse(self.parameters, query, lenient=True)
        if faults := [problem for problem in view.problems if problem.name]:  # A name that is unknown may be a route's.
            raise faults[0]
        own = self.made(view, library)
        names = ("data", "simulation", "settings", "display", "resets", "compute", "pin", "filter", "made")
        return replace(self, **{name: getattr(own, name) for name in names})

    def view(self, query: Query, *more: Parameter) -> View:
        """Strictly. `more` are the names that only one route takes."""
        return self.read((*self.parameters, *more), query)
