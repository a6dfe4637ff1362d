from components.home import Q, draw, home
from components.page import Page

PAGE = Page(
    name="",
    title="Kalmanscope",
    summary="Find Q and R for a Kalman filter on prices, and learn whether to trust the result.",
    group=None,
    body=home,
    parameters=(Q,),
    draw=draw,
    ahead=True,
)
