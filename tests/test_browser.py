"""Every page of the built book, opened from file:// in headless Chromium."""

import inspect
import os
import shutil
from contextlib import suppress
from functools import partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer
from io import BytesIO
from pathlib import Path
from threading import Thread
from urllib.parse import unquote, urlparse
from urllib.request import url2pathname

import numpy as np
import pytest
from conftest import ROOT
from matplotlib.image import imread

import vcl
from book.tools.project import chapters, pages, settings

api = pytest.importorskip("playwright.sync_api", reason="`make test-browser` installs it")
expect, sync_playwright = api.expect, api.sync_playwright
pytestmark = pytest.mark.browser
SITE = ROOT / ("_build/html" if (ROOT / "_build/html").exists() else "_build/test/html")
FLAGS = ["--disable-background-networking", "--disable-component-update", "--disable-quic"]

UNFOLD = """() => document.querySelectorAll("details, .toggle-hidden").forEach(node => {
  node.open = true;
  node.classList.remove("toggle-hidden");
})"""
INSPECT = r"""() => {
  const all = selector => [...document.querySelectorAll(selector)];
  const prose = document.querySelector("article").cloneNode(true);
  prose.querySelectorAll("pre, code, .sig, mjx-container, script").forEach(node => node.remove());
  const text = node => node.textContent.slice(0, 80);
  const endsLineBeforePunctuation = node => {
    const after = new Range(), formula = node.querySelector("mjx-container");
    const marks = formula?.nextSibling ?? node.nextSibling;
    if (!formula || !/^[.,]/.test(marks?.data)) return false;
    after.setStart(marks, 0);
    after.setEnd(marks, 1);
    return after.getBoundingClientRect().right < formula.getBoundingClientRect().right - 5;
  };
  return {
    unrendered: all(".math").filter(node => !node.querySelector("mjx-container")).map(text),
    failed: all("mjx-merror, mjx-container [style*='color: red']").map(text),
    raw: prose.textContent.match(/.{0,30}(\$|\\[a-z]{2,}|\{\{|:::|\*\*|\bnan\b).{0,30}/g) ?? [],
    stranded: all("article span.math").filter(endsLineBeforePunctuation).map(text),
    images: all("img").filter(i => !i.naturalWidth || !i.alt).map(i => i.src.slice(0, 80)),
    sideways: document.documentElement.scrollWidth > innerWidth ? [innerWidth] : [],
  };
}"""

UNCUED = """() => [...document.querySelectorAll("article *:not(mjx-container *, svg *, input)")]
  .filter(box => box.clientWidth > 1 && box.scrollWidth > box.clientWidth + 3)
  .filter(box => getComputedStyle(box).overflowX !== "visible")
  .filter(box => getComputedStyle(box).overflowX !== "auto" || !box.matches(".more-right"))
  .map(box => box.outerHTML.slice(0, 120))"""


@pytest.fixture(scope="module")
def browser():
    chromium = os.environ.get("CHROMIUM") or shutil.which("chromium")
    assert chromium, "Install Debian's chromium, or set CHROMIUM to the browser's path."
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=chromium, args=FLAGS)


@pytest.fixture(params=[1400, 375], ids=["desktop", "phone"])
def tab(browser, request):
    tab = browser.new_page(viewport={"width": request.param, "height": 850}, offline=True)
    trouble = []
    tab.on("request", lambda r: r.url.startswith(("file:", "data:")) or trouble.append(r.url))
    tab.on("requestfailed", lambda r: "ABORTED" in r.failure or trouble.append(r.url))
    tab.on("pageerror", lambda error: trouble.append(str(error)))
    yield tab
    tab.close()
    assert trouble == []


def visit(tab, page):
    tab.goto((SITE / f"{page}.html").as_uri())
    tab.evaluate("async () => { await window.MathJax?.startup?.promise; }")


@pytest.mark.parametrize("page", pages())
def test_page(tab, page):
    visit(tab, page)
    tab.evaluate(UNFOLD)
    assert {kind: found for kind, found in tab.evaluate(INSPECT).items() if found} == {}
    with suppress(api.TimeoutError):  # the cues follow the layout after a moment
        tab.wait_for_function(f"({UNCUED})().length === 0", timeout=5000)
    assert tab.evaluate(UNCUED) == []
    for link in map(urlparse, set(tab.evaluate("[...document.links].map(a => a.href)"))):
        if link.scheme == "file":
            target = Path(url2pathname(link.path))
            assert target.is_file(), link
            if link.fragment:
                assert f'id="{unquote(link.fragment)}"' in target.read_text("utf-8"), link


def test_the_root_opens_the_landing_page_and_search_finds_a_chapter(tab):
    tab.goto((SITE / "index.html").as_uri())
    tab.wait_for_url("**/book/index.html")
    tab.locator(".search-button__button:visible").last.click()
    tab.locator("input[name=q]:visible").fill("Pinsker")
    tab.keyboard.press("Enter")
    tab.wait_for_url("**/search.html*")
    expect(tab.locator("#search-results")).to_contain_text("The lower bound")


@pytest.mark.parametrize("query, label", [("Lemma 5", "lemma-5"), ("table  1", "table-1")])
def test_search_offers_a_statement_first(tab, query, label):
    tab.goto((SITE / "search.html").as_uri() + f"?q={query}")
    tab.locator("#search-results li a").first.click()
    top = f"document.getElementById('{label}')?.getBoundingClientRect().top"
    tab.wait_for_function(f"{top} >= 0 && {top} < 300")


def test_every_released_anchor_is_kept():
    for page, anchors in settings("tests/data/released-anchors.yml").items():
        html = (SITE / f"{page}.html").read_text("utf-8")
        assert [a for a in anchors.split() if html.count(f' id="{a}"') != 1] == [], page


def test_an_old_anchor_leads_on_and_a_link_opens_its_fold(tab):
    patience = 30_000  # ms; the target settles only once the formulas have been set
    tab.goto((SITE / "notebooks/logarithms.html").as_uri() + "#floor")
    tab.wait_for_url("**/lower_bound.html#floor")
    visit(tab, "book/map")
    tab.locator("article a", has_text="Lemma 10").click()
    expect(tab.locator("#lemma-10 > p").nth(1)).to_be_in_viewport(timeout=patience)
    visit(tab, "book/ledger")
    tab.locator("article table a", has_text="Lemma 5").click()
    expect(tab.locator("#claim-lemma-5 li").first).to_be_in_viewport(timeout=patience)


def test_on_a_phone_the_contents_close_and_a_figure_opens(browser):
    tab = browser.new_page(viewport={"width": 375, "height": 850})
    visit(tab, "notebooks/algorithm")
    tab.locator(".secondary-toggle:visible").click()
    tab.locator("dialog a", has_text="Regret against rounds").click()
    expect(tab.locator("dialog[open]")).to_have_count(0)
    expect(tab.locator("#regret-against-rounds h2")).to_be_in_viewport()
    tab.mouse.wheel(0, -300)
    expect(tab.locator("#pst-back-to-top")).to_be_hidden()
    tab.locator("#fig-regret img").click()
    tab.wait_for_url("**/regret.svg")
    tab.close()


@pytest.mark.parametrize("page", ["problem", "algorithm", "levels"])
def test_without_javascript_a_live_figure_leaves_its_still(browser, page):
    tab = browser.new_page(java_script_enabled=False)
    tab.goto((SITE / f"notebooks/{page}.html").as_uri())
    assert tab.locator("article noscript img").bounding_box()["height"] > 150
    expect(tab.locator(".live-hint")).to_be_hidden()
    tab.close()


@pytest.mark.parametrize("name", [n for n in vcl.__all__ if isinstance(getattr(vcl, n), type)])
def test_the_api_page_explains_each_parameter_of_a_policy_or_an_environment(name):
    kind, html = getattr(vcl, name), (SITE / "book/api.html").read_text("utf-8")
    entry = html.partition(f'id="vcl.{name}"')[2].partition('<dt class="sig')[0]
    is_playable = issubclass(kind, vcl.Policy | vcl.Environment) and not inspect.isabstract(kind)
    wanted = inspect.signature(kind).parameters if is_playable else []
    assert entry and [p for p in wanted if f"<strong>{p}</strong>" not in entry] == []


def test_the_sidebar(tab):
    visit(tab, "book/index")
    link = tab.locator(".bd-sidenav a", has_text="Why layers")
    if tab.viewport_size["width"] > 1000:
        tab.locator(".primary-toggle:visible").click()
    expect(link).not_to_be_in_viewport()
    tab.locator(".primary-toggle:visible").click()
    link.click()
    expect(tab.locator("article h1")).to_contain_text("Why layers")


@pytest.mark.parametrize("page", ["table1", "guard", "ordinary"])
def test_measured_figures_are_vectors_with_their_data(browser, page):
    tab = browser.new_page()
    visit(tab, f"notebooks/{page}")
    figures = tab.locator("figure.result").all()
    assert len(figures) >= 2
    for figure in figures:
        assert figure.locator("img").get_attribute("src").endswith(".svg")
        link = figure.locator("a.download").evaluate("a => a.href")
        assert len(Path(url2pathname(urlparse(link).path)).read_text("utf-8").splitlines()) > 5
    tab.close()


def test_a_solution_unfolds(tab):
    visit(tab, "notebooks/problem")
    solution = tab.locator(".solution").first
    folded = solution.bounding_box()["height"]
    solution.locator(".admonition-title").click()
    expect(solution.locator("pre").last).to_be_visible()
    assert solution.bounding_box()["height"] > folded + 50


@pytest.mark.parametrize("chapter", chapters())
def test_the_set_up_is_one_closed_fold_that_can_be_copied(browser, chapter):
    tab = browser.new_page()
    visit(tab, f"notebooks/{chapter}")
    fold = tab.locator(".tag_set-up details")
    expect(fold.locator("pre")).to_be_hidden()
    fold.locator("summary").click()
    tab.evaluate("addEventListener('copy', () => window.copied = document.activeElement.value)")
    fold.locator(".copybtn").click()
    names = {}
    exec(tab.evaluate("copied"), names)
    assert {"SEED", "vcl"} <= {*names}
    tab.close()


def test_the_dark_theme_has_dark_figures_and_prints_in_dark_ink(browser):
    tab = browser.new_page(color_scheme="dark")
    visit(tab, "book/index")

    def brightness(selector):
        pixels = imread(BytesIO(tab.locator(selector).first.screenshot()))[..., :3].mean(-1)
        return np.median(pixels), pixels.min()

    assert brightness("figure.result img")[0] < 0.15
    expect(tab.locator("figure.result a.download").first).to_contain_text("CSV")
    tab.emulate_media(media="print")
    expect(tab.locator("html")).to_have_attribute("data-theme", "light")
    for selector in ("figure.result img", "figure.result figcaption", "article table"):
        paper, ink = brightness(selector)
        assert paper > 0.9 and ink < 0.2, selector
    tab.emulate_media(media="screen")
    expect(tab.locator("html")).to_have_attribute("data-theme", "dark")
    tab.close()


def test_search_has_excerpts_when_the_book_is_served(browser):
    handler = partial(SimpleHTTPRequestHandler, directory=SITE)
    with ThreadingHTTPServer(("127.0.0.1", 0), handler) as server:
        Thread(target=server.serve_forever, daemon=True).start()
        tab = browser.new_page()
        tab.goto(f"http://127.0.0.1:{server.server_port}/search.html?q=Pinsker")
        excerpt = tab.locator("#search-results p.context").first
        expect(excerpt).to_contain_text("Pinsker")
        assert "\\" not in excerpt.inner_text()
        tab.close()
        server.shutdown()
