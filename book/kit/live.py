"""The live figures: the HTML that starts book/static/live, and stills for print and notebooks."""

import json
from html import escape
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

import vcl
from book.kit import plots
from book.kit.numbers import ten
from book.kit.page import Page
from book.kit.plots import GREEN, GREY, INK, canvas, look

# Classic scripts, in the order of their needs: browsers refuse modules from file://.
SCRIPTS = ("ridge", "policies", "runs", "svg", "disc", "figure")
FOLDER = "../_static/live"
ARMS = 1800  # enough that the deepest layer still has a choice after 10¹² rounds
THETA, DELTA, C = (0.42, 0.56), 0.1, 1.0
EXPONENT = 12  # the longest horizon on the slider of the levels
# Any further, and what is still in doubt is too small to see on the disc.
HORIZON, LAYERS = {"problem": 10**5, "algorithm": 10**6}, 7
START = {"problem": 3000, "algorithm": 3}  # the round, and the layer, on show at first
CONSTANTS = [0.02, 0.05, 0.1, 0.25, 0.5, 1]
OURS, TWIN = "VCL-SupLinUCB", "fixed level"
SMALL_PRINT = "For speed, the disc is a polygon here, and each choice lasts for many rounds."


class Watched(NamedTuple):
    """A run on the disc."""

    policy: Any  # as it ended
    blocks: pd.DataFrame  # with the `ellipse` of OFUL


def html(view: str, hint: str, stops: list[Any] = CONSTANTS, folder: str = FOLDER) -> str:
    """`view` names the script, `hint` says what to try, and `stops` are the slider's values."""
    tuning = {"horizon": HORIZON.get(view), "delta": DELTA, "C": C}
    settings = {"arms": ARMS, "theta": THETA, "tuning": tuning, "layers": LAYERS}
    settings |= {"start": START.get(view), "stops": stops}
    lines = [
        f'<link rel="stylesheet" href="{folder}/live.css">',
        '<div class="live" role="group" aria-label="A bandit on the disc, to play with" '
        f'data-settings="{escape(json.dumps(settings))}"></div>',
        f'<p class="player-caption live-hint"><b>{escape(hint)}</b> {SMALL_PRINT}</p>',
        *(f'<script defer src="{folder}/{name}.js"></script>' for name in (*SCRIPTS, view)),
    ]
    return "\n".join(lines)


def watch(page: Page, name: str, T: int) -> Watched:
    """Play OFUL, `OURS` or `TWIN` on the exact disc."""
    rows = []

    def note(policy: Any, block: vcl.Block) -> None:
        row = block._asdict() | {"ellipse": None}
        if name == "OFUL":
            root = np.linalg.cholesky(policy.ridge.inverse)
            row["ellipse"] = policy.ridge.estimate + policy.radius() * plots.circle() @ root.T
        rows.append(row)

    level = "fixed" if name == TWIN else "varying"
    policy = vcl.OFUL(2, T, DELTA) if name == "OFUL" else vcl.VCLSupLinUCB(2, T, DELTA, C, level)
    env = vcl.FixedSet(vcl.Ball(2), THETA, T)
    run = vcl.fast_forward(policy, env, page.seeds(1)[0], watch=note)
    return Watched(run.policy, pd.DataFrame(rows))


def cuts_of(policy: Any) -> pd.DataFrame:
    """Each finished layer: its rounds, and the level and the width of its widest survivor."""
    rows = []
    for ridge, survivors in zip(policy.layers, policy.surviving[:-1]):
        omega = float(ridge.omega_squared(survivors.widest(ridge.inverse))) ** 0.5
        rows.append((ridge.size, policy.width.alpha(omega), policy.width(omega)))
    return pd.DataFrame(rows, columns=["rounds", "level", "width"]).rename_axis("layer")


def draw_disc(ax: Axes, name: str, belief: Any, played: Any, theta: Any = THETA) -> None:
    """`belief` is the outline of an ellipse or of a surviving set."""
    colour, theta = look(name)["color"], np.array(theta)
    ax.plot(*plots.circle().T, color=GREY, linewidth=0.8)
    ax.fill(*belief.T, facecolor="white", zorder=1.1)  # the same tint over any background
    ax.fill(*belief.T, facecolor=(colour, 0.35), edgecolor=colour, zorder=1.2)
    ax.plot(*np.transpose(list(played)), "o", color=colour)
    ax.plot(*np.transpose([0 * theta, theta]), "o-", color=INK, linewidth=1, markersize=2.5)
    ax.text(theta[0] / 2 + 0.06, theta[1] / 2 - 0.1, r"$\theta$")
    ax.plot(*(theta / np.linalg.norm(theta)), "*", color=GREEN, markersize=11)
    ax.set(aspect="equal", xlim=(-1.1, 1.1), ylim=(-1.1, 1.1))
    ax.axis("off")


def measure_levels(page: Page, exponent: int) -> pd.DataFrame:
    """`cuts_of` the layers that both levels finish, in columns such as `.rounds.varying`."""
    names = {"varying": OURS, "fixed": TWIN}
    both = {level: cuts_of(watch(page, name, 10**exponent).policy) for level, name in names.items()}
    return pd.concat(both, axis=1, join="inner").swaplevel(axis=1)


def draw_levels(page: Page, layers: pd.DataFrame, exponents: list[int]) -> None:
    """`layers` are those of the last of the `exponents`, which are the stops of the slider."""
    figure, (top, bottom) = canvas(2, 1, height=4.4, sharex=True, height_ratios=[2, 3])
    for level, name, side in (("varying", OURS, -0.2), ("fixed", TWIN, 0.2)):
        top.plot(layers.level[level], **look(name) | {"label": level})
        bottom.bar(layers.index + side, layers.rounds[level], 0.4, color=look(name)["color"])
    top.set(ylabel=r"level $\alpha$ at the cut")
    bottom.set(xlabel=r"layer $\zeta$", ylabel="rounds that it needs", xticks=layers.index[::2])
    bottom.ticklabel_format(axis="y", useMathText=True)
    plots.label_ends(top, room=0.15)
    caption = rf"""The layers that both policies finish on the disc, with $T={ten(exponents[-1])}$,
        $\delta={DELTA}$ and $C={C:g}$."""
    hint = "Shorten the horizon: the deep layers go, and the gain goes with them."
    alt = "The varying level falls below the fixed one in the deep layers, which take most rounds."
    data = layers.stack(future_stack=True).rename_axis(["layer", "policy"]).reset_index()
    page.figure(figure, "live-levels", caption, alt, data, html("levels", hint, exponents))
