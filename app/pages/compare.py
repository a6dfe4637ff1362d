from components.layouts.compare import SIDE, main, show, work
from components.study.page import study_page
from services.studies.compare import STUDY

PAGE = study_page(STUDY, own=SIDE, main=main, work=work, show=show)
