from components.studies.screen.layout import layout
from components.studies.screen.page import draw
from components.study.page import page_of
from services.studies.screen import STUDY

PAGE = page_of(STUDY, layout, draw)
