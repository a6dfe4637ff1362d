from components.layouts import factors
from components.study.page import study_page
from components.workbench.page import with_fit_button
from services.studies.factors import STUDY

PAGE = study_page(
    STUDY, own=factors.SIDE, main=factors.main, work=with_fit_button(STUDY), show=factors.show, lead="exposures"
)
