from components.studies.signal import SIDE, main, show
from components.study.page import study_page
from services.studies.signal import STUDY

PAGE = study_page(STUDY, own=SIDE, main=main, show=show)
