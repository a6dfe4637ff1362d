"""The sliders whose ranges and marks follow the data."""

from components.controls import control_state
from components.frame import Ask, Frame
from services.inference.run import Run
from services.inference.surface import slider_range
from services.parameters import FIT, Real, Variance


def show_sliders(run: Run, ask: Ask, frame: Frame) -> None:
    best, landmarks = run.best.values if run.best else {}, run.model.landmarks(run)
    waiting = run.hurried and not run.best and not ask.first  # Until the best fit is in, a slider keeps its range.
    for each in run.model.continuous:
        marks = {FIT: best[each.name]} if each.name in best else {}
        marks |= dict([landmarks[each.name]] if each.name in landmarks else [])
        span = None if waiting else slider_range(run, each)
        state = control_state(each, run.params[each.name], span, marks)
        hidden, fitted = not each.when(run.view.values), run.view.values[each.name] == FIT
        frame.control(each.name, state | {"hidden": hidden, "fitted": fitted, "freezes": True})
    if not run.sample.truth:
        return
    # The truth makes the data, so its sliders cannot follow that.
    for each in run.model.simulation:
        if isinstance(each.scale, Variance | Real):
            span = (1e-8, 100.0) if isinstance(each.scale, Variance) else (-1.0, 1.0)
            state = control_state(each, run.params[each.name], span)
            frame.control(each.name, state | {"hidden": not each.when(run.view.values)})
