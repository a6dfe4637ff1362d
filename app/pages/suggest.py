from components.layouts.suggest import LEADER, RANKING, work
from components.study.page import study_page
from services.studies.suggest import STUDY

PAGE = study_page(STUDY, RANKING, LEADER, work=work)
