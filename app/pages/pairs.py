from components.layouts.pairs import SIDE, main, show
from components.study.page import study_page
from components.workbench.page import with_fit_button
from services.studies.pairs import STUDY

PAGE = study_page(STUDY, own=SIDE, main=main, work=with_fit_button(STUDY), show=show, lead="trading")
