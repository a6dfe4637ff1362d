"""A model's run, as a study."""

from functools import cache

from services.export.answer import answer
from services.export.schema import ref
from services.export.script import run_script
from services.export.table import ByTime, run_columns
from services.inference.run import Run, run, run_on
from services.judging import verdict
from services.models import common
from services.models.declaration import Model
from services.studies.declaration import Filter, Pin, Study


@cache
def study_of(model: Model) -> Study[Run]:
    settings = (*model.parameters, *model.options, *common.RUN)
    computing = (*model.data_parameters, *model.simulation, *settings)
    return Study[Run](
        name=model.name,
        title=model.title,
        summary=model.summary,
        group="models",
        place=model.place,
        presets=model.presets,
        data=model.data_parameters,
        simulation=model.simulation,
        settings=settings,
        display=[each for each in model.view_parameters if each not in computing],
        resets={each.name: ("x", "y") for each in model.structure},
        compute=lambda view, library: run(model, view, library, smooth=view.values.smooth),
        sample=lambda result: result.sample,
        notes=verdict.notes,
        pin=Pin(
            (*model.parameters, common.ROBUST),
            in_force=lambda result: result.in_force,
            again=lambda result, view: run_on(model, result.sample, view),  # A simulation follows the filter's order.
        ),
        filter=Filter(model, lambda result: result),
        answer=answer,
        schema=ref("Run"),
        table=lambda result: ByTime(result.sample, run_columns(result)),
        script=run_script,
        file_name=lambda result: result.sample.names[0],
    )
