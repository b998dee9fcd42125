"""The live figures: their algorithms against vcl, their captions, and their controls.

Most tests open a figure alone, so that they need no built book.
"""

import re
from functools import partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer
from threading import Thread

import numpy as np
import pytest
from conftest import ROOT
from test_browser import SITE, browser, expect  # noqa: F401

import vcl
from book.kit import live
from vcl.environments import stream

pytestmark = pytest.mark.browser

PLAY = """({name, arms, theta, tuning, hold, noise, seed}) => {
  if (typeof arms === "number") arms = liveRuns.rim(arms);
  const policy = name === "oful"
    ? livePolicies.oful(arms, tuning.delta, hold)
    : livePolicies.layered(arms, tuning, name, hold);
  const draw = noise ? () => noise.shift() : liveRuns.gaussians(seed);
  const run = liveRuns.play(policy, arms, theta, tuning.horizon, Infinity, draw);
  return {
    actions: run.map(block => arms[block.arm]),
    plays: run.map(block => block.plays),
    layers: run.map(block => block.sieves.length - 1),
    regret: liveRuns.regretAt(run, tuning.horizon),
    gaps: run.map(block => block.gap),
    cuts: run.at(-1).cuts,
  };
}"""
NAMES = ["oful", "varying", "fixed"]
EXPONENTS = list(range(3, live.EXPONENT + 1))
LOST = "cut the best action!"


class Figure:
    def __init__(self, tab):
        self.tab, self.root = tab, tab.locator(".live")

    def press(self, name, times=1):
        for _ in range(times):
            self.root.get_by_role("button", name=name, exact=True).click()

    def slide(self, name, key):
        self.root.get_by_role("slider", name=name).press(key)

    def text(self, selector):
        return self.root.locator(selector).last.inner_text().strip()

    @property
    def round(self):
        return self.text(".live-slider b")

    @property
    def status(self):
        return self.text(".live-status")

    @property
    def theta(self):
        return self.root.locator(".live-theta").first.get_attribute("aria-valuetext")

    @property
    def picture(self):
        return self.root.locator(".live-belief").last.get_attribute("points")

    def play(self, name, horizon, arms=live.ARMS, theta=live.THETA, tuning=None, **more):
        tuning = {"horizon": horizon, "delta": live.DELTA, "C": live.C} | (tuning or {})
        given = {"name": name, "arms": arms, "theta": list(theta), "tuning": tuning, "seed": 1}
        return self.tab.evaluate(PLAY, given | more)


@pytest.fixture
def visit(browser):  # noqa: F811
    tabs, errors = [], []

    def visit(url, **options):
        tabs.append(tab := browser.new_page(**options))
        tab.on("pageerror", lambda error: errors.append(str(error)))
        tab.on(
            "console", lambda m: m.type == "error" and "attribute" in m.text and errors.append(m)
        )
        tab.goto(url)
        return Figure(tab)

    yield visit
    for tab in tabs:
        tab.close()
    assert errors == []


@pytest.fixture
def alone(visit, tmp_path):
    def alone(view="problem", **options):
        stops = EXPONENTS if view == "levels" else live.CONSTANTS
        html = live.html(view, "", stops, (ROOT / "book/static/live").as_uri())
        (path := tmp_path / "figure.html").write_text(f"<!doctype html><meta charset=utf-8>{html}")
        return visit(path.as_uri(), **options)

    return alone


def rim(count):
    angles = 2 * np.pi * np.arange(count) / count
    return np.column_stack([np.cos(angles), np.sin(angles)])


def compare(figure, name, arms, theta, engine, horizon, delta=0.1, C=1.0):
    """Play both on one stream of noise, and return the layers that were used."""
    if name == "oful":
        policy = vcl.OFUL(2, horizon, delta)
    else:
        policy = vcl.VCLSupLinUCB(2, horizon, delta, C, name)
    blocks, env = [], vcl.FixedSet(arms, theta, horizon)
    run = engine(policy, env, 7, watch=lambda policy, block: blocks.append(block))
    noise = stream(7, "noise").standard_normal(len(blocks)).tolist()
    holding = {"hold": 0} if engine is vcl.simulate else {}  # else each side has its own default
    tuning = {"delta": delta, "C": C}
    ours = figure.play(name, horizon, arms.tolist(), theta, tuning, noise=noise, **holding)
    assert ours["actions"] == [block.action.astype(float).tolist() for block in blocks]
    assert ours["layers"] == [-1 if block.layer is None else block.layer for block in blocks]
    # Doubles may round a count of billions to its neighbour.
    np.testing.assert_allclose(ours["plays"], [block.plays for block in blocks], rtol=1e-9)
    assert ours["regret"] == pytest.approx(run.regret[-1], rel=1e-6)
    if name != "oful":
        cuts = [[cut["rounds"], cut["level"], cut["width"]] for cut in ours["cuts"]]
        np.testing.assert_allclose(cuts, live.cuts_of(run.policy).astype(float), rtol=1e-6)
    return set(ours["layers"])


@pytest.mark.parametrize("name", NAMES)
def test_the_same_choices_round_by_round(alone, name):
    figure, arms = alone(), np.random.default_rng(0).uniform(-0.7, 0.7, (30, 2))
    compare(figure, name, rim(360), live.THETA, vcl.simulate, 1500, C=0.2)
    layers = compare(figure, name, arms, (0.05, -0.02), vcl.simulate, 1000, delta=0.5, C=0.02)
    assert name == "oful" or vcl.widths.last_layer(2, 1000, 0.5) in layers


@pytest.mark.parametrize("name", NAMES)
def test_the_same_blocks(alone, name):
    figure = alone()
    T = 10 ** (8 if name == "oful" else live.EXPONENT)  # in extended precision, vcl's OFUL is slow
    compare(figure, name, rim(live.ARMS), live.THETA, vcl.fast_forward, T)
    compare(figure, name, rim(live.ARMS), (-0.3, 0.1), vcl.fast_forward, 10**6, delta=0.5)
    compare(figure, name, rim(720), (0.1, -0.9), vcl.fast_forward, 10**12, C=0.05)


def test_the_noise_is_standard_gaussian(alone):
    draws = np.array(alone().tab.evaluate("Array.from({length: 2e4}, liveRuns.gaussians(1))"))
    moments = [draws.mean(), draws.var(), np.mean(draws**4) / 3, np.mean(draws[1:] * draws[:-1])]
    np.testing.assert_allclose(moments, [0, 1, 1, 0], atol=0.08)


def test_oful_loses_less_and_plays_nearer_wherever_theta_is(alone):
    figure, T = alone(), live.HORIZON["problem"]
    for theta in [live.THETA, (1, 0), (-0.3, 0), (0.2, -0.5), (-0.6, 0.7)]:
        oful, ours = (figure.play(name, T, theta=theta) for name in NAMES[:2])
        assert 3 * oful["regret"] < ours["regret"]
        assert 3 * sum(oful["gaps"][-4:]) < sum(ours["gaps"][-4:])


def test_no_slider_reaches_the_last_layer():
    """It is played round by round, which would take the browser for ever."""
    assert vcl.widths.last_layer(2, live.HORIZON["algorithm"], live.DELTA) > live.LAYERS
    for exponent in EXPONENTS:
        for level in NAMES[1:]:
            policy = vcl.VCLSupLinUCB(2, 10**exponent, live.DELTA, live.C, level)
            assert policy.critical(policy.last_layer - 1) < 10**-exponent


def test_play_pause_and_restart(alone):
    figure = alone()
    assert figure.round == f"{live.START['problem']:,}"
    figure.press("Restart")
    assert figure.round == "1"
    figure.press("Play")
    expect(figure.root.locator(".live-slider b")).not_to_have_text("1")
    figure.press("Pause")
    paused = figure.round
    figure.tab.wait_for_timeout(200)
    assert figure.round == paused
    figure.slide("round", "End")
    regret = figure.play("varying", live.HORIZON["problem"])["regret"]
    assert figure.text(".live-lost") == f"reward lost: {regret:,.0f}"


def test_every_step_lowers_the_width_until_the_layer_cuts(alone):
    figure = alone("algorithm")
    assert re.match(f"Layer {live.START['algorithm']} .* the grey actions go", figure.status)
    figure.press("Restart")
    for layer in range(live.LAYERS):
        excess = []
        while found := re.match(rf"Layer {layer} explores, .* is ([\d.]+) times", figure.status):
            excess.append(float(found[1]))
            figure.press("Step")
        assert len(excess) > 2 and all(np.diff([*excess, 1]) < 0)
        assert re.match(f"Layer {layer} .* so it cuts", figure.status)
        if layer + 1 < live.LAYERS:
            figure.press("Step")
    expect(figure.root.get_by_role("button", name="Step")).to_be_disabled()


def test_next_cut_narrows_the_survivors(alone):
    figure = alone("algorithm")
    before = figure.picture
    figure.press("Next cut")
    assert re.match(f"Layer {live.START['algorithm'] + 1} .* so it cuts", figure.status)
    assert set(figure.picture.split()) < set(before.split())


def test_only_a_small_constant_cuts_the_best_action(alone):
    figure, lost = alone("algorithm"), []
    for key in ["Home"] + ["ArrowRight"] * (len(live.CONSTANTS) - 1):
        figure.slide("constant", key)
        lost.append(LOST in figure.status)
        assert figure.status.startswith(f"Layer {live.START['algorithm']} has")
        expect(figure.root.get_by_role("button", name="Step")).to_be_enabled()
    assert lost[0] and not lost[-1] and lost == sorted(lost, reverse=True)


def test_the_varying_level_is_smaller_where_the_rounds_are_spent(alone):
    figure = alone("levels")
    ours, twin = (figure.play(name, 10**live.EXPONENT)["cuts"] for name in NAMES[1:])
    ours, twin = ours[: len(twin)], twin[: len(ours)]
    higher = [a["rounds"] for a, b in zip(ours, twin) if a["level"] > b["level"]]
    total, other = (sum(cut["rounds"] for cut in cuts) for cuts in (ours, twin))
    assert 0 < sum(higher) < 0.01 * total
    assert f"needs {1 - total / other:.0%} fewer rounds" in figure.status
    assert figure.root.locator(".live-bar").count() == 2 * len(ours)


def test_the_gain_goes_with_the_deep_layers(alone):
    figure, gains = alone("levels"), []
    for key in ["Home", *["ArrowRight"] * (len(EXPONENTS) - 1)]:
        figure.slide("horizon", key)
        found = re.search(r"(\d+)% (fewer|more)", figure.status)
        gains.append(int(found[1]) * (1 if found[2] == "fewer" else -1) if found else 0)
    assert gains == sorted(gains) and gains[0] < 0 < gains[-1]
    assert gains[EXPONENTS.index(6)] < 10


def test_theta_follows_the_mouse_the_keys_and_a_finger(alone):
    figure = alone(has_touch=True, viewport={"width": 375, "height": 800})
    tab, handle, before = figure.tab, figure.root.locator(".live-theta").first, figure.picture
    disc = figure.root.locator(".live-disc").first.bounding_box()
    x, y = disc["x"] + disc["width"] / 2, disc["y"] + disc["height"] / 2
    handle.hover()
    tab.mouse.down()
    tab.mouse.move(x + 200, y, steps=4)
    tab.mouse.up()
    assert figure.theta == "0 degrees, length 1.00" and figure.picture != before
    handle.press("ArrowRight")
    handle.press("ArrowDown")
    assert figure.theta == "5 degrees, length 0.95"
    box, touch = handle.bounding_box(), tab.context.new_cdp_session(tab)
    path = [("Start", box["x"] + 5, box["y"] + 5), ("Move", x, y + 30), ("Move", x, y + 200)]
    for kind, *place in path:
        points = [dict(zip("xy", place))]
        touch.send("Input.dispatchTouchEvent", {"type": f"touch{kind}", "touchPoints": points})
    touch.send("Input.dispatchTouchEvent", {"type": "touchEnd", "touchPoints": []})
    assert figure.theta == "270 degrees, length 1.00"


def test_reduced_motion_plays_in_stills(alone):
    figure = alone(reduced_motion="reduce")
    figure.press("Restart")
    figure.press("Play")
    seen = {figure.round}
    while len(seen) < 2:
        seen.add(figure.round)
    assert all(re.fullmatch("1[0,]*", shown) for shown in seen)


@pytest.mark.parametrize("view", ["problem", "algorithm", "levels"])
def test_in_the_book_on_a_dark_phone(visit, view):
    phone = {"viewport": {"width": 375, "height": 800}, "color_scheme": "dark", "offline": True}
    figure = visit(url := (SITE / f"notebooks/{view}.html").as_uri(), **phone)
    assert figure.root.evaluate("e => e.scrollWidth <= e.clientWidth")
    background = figure.root.evaluate("e => getComputedStyle(e).backgroundColor")
    assert max(map(int, re.findall(r"\d+", background))) < 80
    before = figure.root.inner_html()
    figure.root.get_by_role("slider").first.press("ArrowLeft")  # the theme's key to turn the page
    assert figure.root.inner_html() != before and figure.tab.url == url


def test_in_the_book_over_http(visit):
    handler = partial(SimpleHTTPRequestHandler, directory=SITE)
    with ThreadingHTTPServer(("127.0.0.1", 0), handler) as server:
        Thread(target=server.serve_forever, daemon=True).start()
        try:
            assert visit(f"http://127.0.0.1:{server.server_port}/notebooks/problem.html").picture
        finally:
            server.shutdown()
