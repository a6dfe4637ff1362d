from components.layouts.screen.layout import layout
from components.layouts.screen.page import draw
from components.study.page import page_of
from services.studies.screen import STUDY

PAGE = page_of(STUDY, layout, draw)
