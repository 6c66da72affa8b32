import re

import pytest

from tests.support import BROWSERS, launched
from tests.web.organiser import Organiser
from tests.web.server import Server


@pytest.fixture(scope="session")
def server(tmp_path_factory):
    """On a folder of rounds. Each test begins its own."""
    with Server(tmp_path_factory.mktemp("rounds")) as running:
        yield running


@pytest.fixture(scope="module", params=BROWSERS)
def browser(request):
    with launched(request.param) as running:
        yield running


@pytest.fixture
def tabs(browser):
    """Opens tabs in a narrow window. None may fetch from elsewhere, or break its own policy."""
    context, faults = browser.new_context(viewport={"width": 360, "height": 700}), []
    context.on("weberror", lambda error: faults.append(error.error))
    context.on("console", lambda line: "Content Security" in line.text and faults.append(line.text))
    context.on("request", lambda r: r.url.startswith("http://127.0.0.1:") or faults.append(r.url))
    yield context.new_page
    context.close()
    # Firefox asks for an icon for the public page, which has none and allows none.
    assert not [fault for fault in faults if "favicon.ico" not in str(fault)]


@pytest.fixture
def organiser(server, tabs, request):
    """On the first screen of a new round."""
    name, page = re.sub(r"\W", "-", request.node.name), tabs()
    page.goto(server.address)
    page.get_by_label("Name of the round").fill(name)
    page.keyboard.press("Enter")
    page.wait_for_url("**/files")
    return Organiser(page, server.folder / name)
