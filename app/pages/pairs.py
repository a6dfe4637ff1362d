from components.studies.pairs import main, show
from components.study.page import study_page
from components.workbench.page import bench_side, with_fit_button
from services.studies.pairs import STUDY

PAGE = study_page(STUDY, own=bench_side(()), main=main, work=with_fit_button(STUDY), show=show)
