from dataclasses import replace

from components.layouts.signal import SIDE, finding, main, show
from components.study.page import study_page
from services.studies.signal import STUDY

PAGE = study_page(replace(STUDY, finding=finding), own=SIDE, main=main, show=show, lead="trading")
