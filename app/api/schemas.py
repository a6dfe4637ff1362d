"""The answers that several of the API's routes share, as JSON Schema."""

from dataclasses import fields

from services.clocks.clock import BARS, END, START
from services.export.schema import (
    COUNT,
    FLAG,
    MATCHED,
    NUMBER,
    NUMBERS,
    OBJECT,
    PARAMS,
    TEXT,
    TEXTS,
    TIME,
    Schema,
    by_name,
    each,
    or_null,
    record,
    ref,
    told,
    with_optional,
)
from services.judging import breaks, trust
from services.judging.checks import TITLES
from services.series.catalogue import BundledSeries
from services.studies.equations.example import EXAMPLE_SCHEMA
from services.timeseries.tables import KINDS

_STATE = record(filtered=NUMBERS, filtered_var=NUMBERS, smoothed=NUMBERS, smoothed_var=NUMBERS, gain=NUMBERS)
_INTERVAL = record(
    low=NUMBER, high=NUMBER, low_robust=NUMBER, high_robust=NUMBER, at_bound=FLAG, se=NUMBER,
    wald=told(FLAG, "Otherwise the ends are the profile likelihood's."),
)  # fmt: skip
_UPLOAD = {"id": TEXT, "name": TEXT, "rows": COUNT, "start": TIME, "end": TIME, "columns": TEXTS}
_UPLOAD |= {"default": told(TEXT, "The price column."), "notes": TEXTS}
_UPLOAD |= {
    "kinds": told(by_name({"enum": list(KINDS)}), "What each column's numbers are."),
    "bar": told({"enum": [*BARS, None]}, "What a row covers."),
    "zone": told(or_null(TEXT), "The market's clock, where it is known."),
    "dated": told({"enum": [START, END, None]}, "Which end of its period a row is dated by."),
}

OF_A_SAMPLE = {
    "names": told(by_name(TEXT), "What each series is called, by its role."),
    "old_data": told(or_null(TEXT), "Unless the last row is the last of your own file: its date, and why."),
}

_OBSERVED = {
    "observed": told(NUMBERS, "After the transform."),
    "predicted": told(NUMBERS, "The observation, one step ahead; null in the diffuse steps."),
    "predicted_var": NUMBERS,
    "tests": ref("Tests"),
    "matched": MATCHED,
    "trust": ref("Trust"),
    "bands": record("With adaptive bands, their other six numbers too.", df=told(NUMBER, "null for Normal bands.")),
    "forecast": or_null(record(time=each(TIME), mean=NUMBERS, var=NUMBERS, low=NUMBERS, high=NUMBERS)),
    "breaks": each(
        record(
            "Found by the smoother, which looks ahead.",
            time=TIME,
            kind={"enum": list(breaks.KINDS)},
            size=NUMBER,
            t=NUMBER,
        )
    ),
    "breaks_by_chance": NUMBER,
}

NAMED: dict[str, Schema] = {
    "Copy": record(
        "A fetched series, as it is stored.",
        name=TEXT,
        fetched=TEXT | {"format": "date-time"},
        id=told(TEXT, "In place of the name, it gives the same data for good."),
        **dict.fromkeys(("title", "unit", "frequency"), or_null(TEXT)),
        unfinished=told(or_null(TEXT), "Tells of a bar that was left out, since its market was still open."),
        failure=told(or_null(TEXT), "Why there is no newer copy."),
    ),
    "Source": record(name=TEXT, title=TEXT, example=TEXT, allowed=FLAG),
    "Question": record(
        "A guess that the data cannot settle, and that changes the answer.",
        name=told(TEXT, "The setting that answers it."),
        text=TEXT,
        choices=each(record(value=TEXT, label=TEXT)),
    ),
    "Error": with_optional(
        record(error=told(TEXT, "The cause, and the way out.")),
        option=told(TEXT, "For a file that can be read in two ways: the option that settles it."),
        readings=each(record(value=TEXT, label=TEXT, examples=each(TEXTS))),
        line=told(COUNT, "Of a fault in a model's text, counted from 1."),
        column=COUNT,
    ),
    "Examples": record(examples=each(EXAMPLE_SCHEMA)),
    "Health": record(status={"const": "ok"}),
    "Parameter": record(
        name=TEXT,
        scale=TEXT,
        range=told({"type": ["array", "null"]}, "The two ends (null for none), or the choices."),
        default=told({}, "null: unset, or worked out from the data."),
        help=TEXT,
        fit=told(FLAG, "Whether it takes the word fit."),
    ),
    "Model": record(
        "A model, or another study.",
        name=TEXT,
        title=TEXT,
        summary=TEXT,
        route=told(TEXT, "Its path under /api/v1."),
        parameters=each(ref("Parameter")),
        view=told(each(ref("Parameter")), "The other names that its view takes."),
    ),
    "Series": record(**{field.name: COUNT if field.type is int else TEXT for field in fields(BundledSeries)}),
    "Receipt": record(
        **_UPLOAD,
        token=told(TEXT, "It deletes the upload, and is not told again."),
        detected=told(OBJECT, "How the file was read."),
        temporary=told(FLAG, "Whether this server loses its uploads at a restart."),
    ),
    "Dataset": with_optional(record(**_UPLOAD), time=each(TIME), values=by_name(NUMBERS)),
    "Tests": record(**dict.fromkeys(TITLES, record(statistic=NUMBER, p_value=NUMBER))),
    "Trust": record(
        "The three questions. factor is how much the 95% band would have to widen. explained is the share of an "
        "innovation's variance that those before it explain, less what chance would.",
        **{
            name: record(answer={"enum": ["yes", "no", "unknown"]}, text=TEXT, **dict.fromkeys(numbers, NUMBER))
            for name, numbers in trust.NUMBERS.items()
        },
    ),
    "Observation": record(
        "One observed series, predicted from earlier data alone.",
        name=TEXT,
        **_OBSERVED | {"breaks": told(or_null(_OBSERVED["breaks"]), "null after the first series of a huge run.")},
        parts=told(by_name(NUMBERS), "What each term adds to it, smoothed."),
    ),
    "Run": record(
        "Every list of rows outside forecast has n entries.",
        model=TEXT,
        params=PARAMS,
        fitted=told(by_name(_INTERVAL), "95% intervals and standard errors of those fitted."),
        n=COUNT,
        n_train=COUNT,
        time=each(TIME),
        **_OBSERVED,
        observations=told(each(ref("Observation")), "Each observed series. The same names above are of the first."),
        states=by_name(with_optional(_STATE, true=told(NUMBERS, "Of a simulation."))),
        loglik=record(train=NUMBER, all=NUMBER),
        aic=NUMBER,
        bic=NUMBER,
        next=or_null(record("In the series' own units.", time=TIME, value=NUMBER, low=NUMBER, high=NUMBER)),
        extras=told(OBJECT, "What one model adds."),
        notes=TEXTS,
        questions=each(ref("Question")),
        sources=each(ref("Copy")),
        **OF_A_SAMPLE,
    ),
    "Surface": record(
        x=NUMBERS, y=NUMBERS, loglik=told(each(NUMBERS), "loglik[j][i] is the in-sample log-likelihood at x[i], y[j].")
    ),
}
NAMED["Run"] = with_optional(
    NAMED["Run"],
    remedy=told(or_null(record(text=TEXT, link=TEXT, gain=NUMBER)), "With remedy=true: a clearly better view."),
    advice=told(TEXT, "With remedy=true: why it is better, or what to do without one."),
)
