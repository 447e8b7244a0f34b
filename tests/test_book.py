"""Every built page, as a reader's browser shows it."""

import shutil
from functools import partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path
from threading import Thread
from urllib.parse import unquote, urldefrag
from zipfile import ZipFile

import pytest
import yaml
from playwright.sync_api import sync_playwright

ROOT = Path(__file__).parents[1]
HTML = ROOT / "_build" / "html"
TOC = yaml.safe_load((ROOT / "_toc.yml").read_text("utf-8"))
PAGES = [TOC["root"], *(page["file"] for part in TOC["parts"] for page in part["chapters"])]
CHROMIUM = next(
    filter(None, map(shutil.which, ["chromium", "chromium-browser", "google-chrome"])), None
)

pytestmark = [
    pytest.mark.skipif(not CHROMIUM, reason="no Chromium on PATH; install it to test the pages"),
    pytest.mark.skipif(not HTML.exists(), reason="the book is not built; run make book"),
]


class QuietHandler(SimpleHTTPRequestHandler):
    def log_message(self, *_):
        pass


@pytest.fixture(scope="module")
def site():
    with ThreadingHTTPServer(("127.0.0.1", 0), partial(QuietHandler, directory=HTML)) as server:
        Thread(target=server.serve_forever, daemon=True).start()
        yield f"http://127.0.0.1:{server.server_port}/"
        server.shutdown()


@pytest.fixture(scope="module")
def browser():
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=CHROMIUM, args=["--disable-quic"])


@pytest.fixture
def page(browser, site):
    """A phone-sized page. Any error, failed load or outside request fails the test."""
    page, faults = browser.new_page(viewport={"width": 375, "height": 740}), []
    page.route(
        lambda url: not url.startswith(site), lambda r: faults.append(r.request.url) or r.abort()
    )
    page.on("console", lambda message: message.type == "error" and faults.append(message.text))
    page.on("pageerror", lambda error: faults.append(str(error)))
    page.on("response", lambda response: response.status >= 400 and faults.append(response.url))
    yield page
    page.close()
    assert not faults


@pytest.mark.parametrize("name", [*PAGES, "genindex", "py-modindex"])
def test_a_page_is_whole(page, site, name):
    page.goto(f"{site}{name}.html")
    if page.locator(".math").count():
        page.wait_for_function(
            "[...document.querySelectorAll('.math')].every(x => x.querySelector('mjx-container'))"
        )
        assert not page.locator("mjx-merror").count()
    assert page.evaluate(
        "[...document.querySelectorAll('article img')].every(x => x.naturalWidth && x.alt)"
    )
    assert page.evaluate("document.documentElement.scrollWidth <= innerWidth")

    for link in set(page.evaluate("[...document.links].map(a => a.href)")):
        if link.startswith(site):
            address, anchor = urldefrag(link)
            file = HTML / unquote(address.removeprefix(site))
            assert file.exists(), link
            assert not anchor or f'id="{unquote(anchor)}"' in file.read_text("utf-8"), link


def test_the_front_page_opens_and_search_finds_a_chapter(page, site):
    page.goto(site)
    page.wait_for_url(f"{site}{TOC['root']}.html")
    page.goto(f"{site}search.html?q=lattice")
    page.wait_for_selector("ul.search a[href*='01_generation_expansion']")


def test_the_download_holds_all_that_the_notebooks_read():
    packed = set(ZipFile(next(HTML.glob("_downloads/*/notebooks.zip"))).namelist())
    files = (
        file for file in (ROOT / "notebooks").rglob("*") if file.suffix in (".py", ".ipynb", ".csv")
    )
    assert packed == {
        file.relative_to(ROOT).as_posix()
        for file in files
        if ".ipynb_checkpoints" not in file.parts
    }
