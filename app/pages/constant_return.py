from components.figures.run import state_panel
from components.workbench.page import workbench
from components.workbench.return_cards import cards
from services.judging.tracking import constant_against_closed_form
from services.models.constant_return import MODEL

PAGE = workbench(
    MODEL,
    *cards(
        "At Q = 0 the estimate is the sample mean. Its fitted variance divides by N − 1, the closed form by N.",
        constant_against_closed_form,
    ),
    panel=lambda run, line: state_panel(run, line, 0, "Mean return, with ±2σ", legend=False),
)
