"""Every page of the built site, in Chromium with no network."""

from collections import defaultdict
from functools import cache
from urllib.parse import unquote, urlsplit

import pytest
from bs4 import BeautifulSoup
from playwright.sync_api import expect

from tests.site import browsing, faults
from tools import ROOT
from tools.cells import is_chapter

MAX_PAGE_BYTES = 4_200_000
KINDS = [
    "errors",
    "solutions",
    "formulas",
    "outputs",
    "sliders",
    "alt text",
    "overflow",
    "dark figures",
    "accessibility",
    "dark contrast",
]


def examine(browser, url):
    """The page's faults, by kind. Typesetting is slow, so the page is loaded only once."""
    with browser.new_context(viewport=browsing.DESKTOP, reduced_motion="reduce") as context:
        page = context.new_page()
        found = {"errors": browsing.visit(page, url), "solutions": faults.stuck_solutions(page)}
        browsing.unfold(page)
        found["formulas"] = faults.untypeset(page)
        found["outputs"] = faults.noisy_outputs(page)
        found["sliders"] = faults.slider_faults(page)
        found["alt text"] = faults.undescribed_figures(page)
        page.set_viewport_size(browsing.PHONE)
        browsing.settle(page)
        found["overflow"] = faults.overflowing(page)
        found["accessibility"] = faults.inaccessible(page)
        page.evaluate("document.documentElement.dataset.theme = 'dark'")
        browsing.settle(page)
        found["dark figures"] = faults.murky_figures(page)
        found["dark contrast"] = faults.inaccessible(page, only="color-contrast")
    return found


@pytest.fixture(scope="module")
def findings(browser, site):
    found = defaultdict(list)
    with browsing.serve(site) as url:
        for name in browsing.pages_of(site):
            for kind, listed in examine(browser, url + name).items():
                found[kind] += [f"{name}: {fault}" for fault in listed]
    return dict(found)


@pytest.mark.parametrize("kind", KINDS)
def test_no_page_has_a_fault(findings, kind):
    assert not findings[kind], "\n".join(findings[kind])


def test_every_kind_of_fault_is_caught(browser, assets):
    with browsing.serve(ROOT / "tests/site") as url:
        found = examine(browser, url + "faulty.html")
    assert sorted(kind for kind in found if found[kind]) == sorted(KINDS)


@cache
def parsed(path):
    return BeautifulSoup(path.read_text(encoding="utf-8"), "html.parser")


@cache
def anchors(path):
    return {element["id"] for element in parsed(path).select("[id]")}


def test_every_chapter_is_there_with_its_sliders_and_solutions(site):
    chapters = [path for path in ROOT.glob("notebooks/*.ipynb") if is_chapter(path)]
    assert chapters
    for path in chapters:
        built = parsed(site / "notebooks" / f"{path.stem}.html")
        assert built.select(".reservelib-explore input[type=range]"), path.name
        assert len(built.select("details.solution")) == len(built.select("div.exercise")) > 0
        assert built.select(f'a[href$="_sources/notebooks/{path.name}"]'), "it has no download"


def test_no_internal_link_is_broken(site):
    broken = []
    for name in browsing.pages_of(site):
        source = site / name
        for link in parsed(source).select("a[href]"):
            url = urlsplit(link["href"])
            target = (source.parent / unquote(url.path)).resolve() if url.path else source
            if url.scheme or url.netloc:
                continue
            if (
                not target.is_file()
                or url.fragment
                and unquote(url.fragment) not in anchors(target)
            ):
                broken.append(f"{name}: {link['href']}")
    assert not broken


def test_pages_are_light(site):
    for name in browsing.pages_of(site):
        sources = {image["src"] for image in parsed(site / name).select("article img")}
        images = [(site / name).parent / src for src in sources if not src.startswith("data:")]
        assert sum(path.stat().st_size for path in [site / name, *images]) < MAX_PAGE_BYTES, name


def test_the_assignments_sources_stay_off_the_site(site):
    assert not list(site.glob("**/notebooks/assignments"))


def test_search_finds_wash_out(page, site):
    with browsing.serve(site) as url:
        browsing.visit(page, url + browsing.pages_of(site)[0])
        page.keyboard.press("Control+k")
        page.keyboard.type("wash-out")
        page.keyboard.press("Enter")
        page.wait_for_url("**/search.html?*")
        expect(page.locator("#search-results a[href*='05_currents']").first).to_be_visible(
            timeout=30_000
        )
