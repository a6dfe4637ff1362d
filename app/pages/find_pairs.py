from components.layouts.find_pairs import CARDS, show, work
from components.study.page import study_page
from services.studies.find_pairs import STUDY

PAGE = study_page(STUDY, *CARDS, work=work, show=show)
