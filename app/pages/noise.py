from components.layouts.noise.layout import SIDE, main
from components.layouts.noise.page import show, work
from components.study.page import study_page
from services.studies.noise import STUDY

PAGE = study_page(STUDY, own=SIDE, main=main, work=work, show=show)
