import pytest

from tests.browser.driving import Visit
from tests.server import Server


@pytest.fixture(scope="session")
def server(tmp_path_factory):
    with Server(f"sqlite:///{tmp_path_factory.mktemp('store')}/store.db") as running:
        yield running


@pytest.fixture
def new_visit(chromium, server):
    """Makes browsers that share nothing. None may log an error or reach another host."""
    visits = []

    def make(base=None, width=1440, height=900, **options):
        context = chromium.new_context(viewport={"width": width, "height": height}, **options)
        visits.append(Visit(context, base or server.url))
        return visits[-1]

    yield make
    for visit in visits:
        visit.context.close()
    assert [(visit.errors, visit.foreign_requests) for visit in visits] == [([], [])] * len(visits)


@pytest.fixture
def visit(new_visit):
    return new_visit()


@pytest.fixture(scope="module")
def tabs(chromium):
    """By width and colour scheme."""
    opened = {}
    yield opened
    for visit in opened.values():
        visit.context.close()


@pytest.fixture
def follow(chromium, server, tabs):
    """Opens an address in a tab that a module's tests share, for those that leave nothing behind in the browser."""

    def go(address, width=1440, scheme="light"):
        if (width, scheme) not in tabs:
            context = chromium.new_context(viewport={"width": width, "height": 900}, color_scheme=scheme)
            tabs[width, scheme] = Visit(context, server.url)
        return tabs[width, scheme].follow(address)

    yield go
    found = [(visit.errors[:], visit.foreign_requests) for visit in tabs.values()]
    for visit in tabs.values():
        visit.errors[:] = visit.requests[:] = []
    assert found == [([], [])] * len(found)
