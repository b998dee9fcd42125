"""The last logarithm: the ladder of ideas, the guard's ledger rows, its race and its losses."""

import math
import re
from functools import partial
from itertools import pairwise, product
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import seaborn as sns

import vcl
from book.kit import experiments, plots, stuck
from book.kit.experiments import by_horizon, by_seed
from book.kit.numbers import Estimate, mean_of, ratio_of, ratio_of_means, rough, ten
from book.kit.page import Page
from book.kit.parameters import Limit
from book.kit.plots import BLUE, GREEN, GREY, ORANGE, RED, canvas
from vcl import widths
from vcl.numerics.precision import Array
from vcl.plots import interval

LIMITS = {
    "SEEDS": Limit(1, hosted=600),
    "TUNING": Limit(1, 3000, hosted=15),
    "LADDER_EXPONENT": Limit(10, 300),
    "EXPONENTS": Limit(3, 300, length=2),
    "TUNED_EXPONENTS": Limit(3, 50, length=1),
    "EASY_SEEDS": Limit(2),
    "ARMS_HORIZON": Limit(1),
}
TUNING_SEED = 10**5  # the first of those that judge a setting; reported runs start at 10⁶


class Tuning(NamedTuple):
    scores: pd.Series  # by slack and radius
    pair: tuple[float, float]


class Ladder(NamedTuple):
    runs: pd.DataFrame
    factors: list[Estimate]  # of each rung over the next
    whole: Estimate


class Shares(NamedTuple):
    """A saboteur's regret, over the bound for that instance."""

    ball: Estimate
    staged: Estimate
    octahedron: Estimate


class Field(NamedTuple):
    runs: pd.DataFrame
    ratios: dict[str, dict[int, Estimate]]  # the guard's regret over each rival's, by exponent
    scales: dict[int, float]  # of tuned OFUL


class Stuck(NamedTuple):
    plain: Estimate
    weighted: Estimate
    too_small: float  # the scale below the one that tuning chose
    cost: Estimate


class Losses(NamedTuple):
    """The runs, and the guard's regret over OFUL's."""

    runs: pd.DataFrame
    octahedron: Estimate
    changing: Estimate
    collinear: Estimate
    growth: Estimate  # of the guard's regret on the octahedron, from 10⁸ to 10¹² rounds


def _worst(page: Page, policies: dict[Any, Any], e: int, seeds: range) -> pd.DataFrame:
    return by_horizon(vcl.worst_case(policies, [10**e], seeds, effort=page["TUNING"]).runs)


def _seeds(page: Page, e: int, tuning: bool = False) -> range:
    if tuning:
        return range(TUNING_SEED, TUNING_SEED + page["SEEDS"] // (2 * e) + 2)
    return page.seeds(page["SEEDS"] // e + 2)


def tune(page: Page) -> Tuning:
    pairs = product((1, 2, 4), repeat=2)
    guards = {(s, a): partial(vcl.GuardedLinUCB, slack=s, alpha=a) for s, a in pairs}
    exponents = page["TUNED_EXPONENTS"][-2:]
    runs = pd.concat(_worst(page, guards, e, _seeds(page, e, tuning=True)) for e in exponents)
    means = runs.groupby(["policy", "exponent"]).scaled.mean()
    scores = np.exp(np.log(means).groupby("policy").mean())
    for pair, score in scores.items():
        page.tuned(f"score of slack and radius {pair}", score)
    near = scores[scores <= 1.1 * scores.min()]
    return Tuning(scores, min(near.index, key=lambda pair: (pair[0], near[pair])))


def _with_a_sum(d: int, horizon: int) -> vcl.Guarded:
    """Algorithm 1's layers and levels, with the radius √d + √2·α. No run passes them all."""
    log_a = widths.log_scale(d, horizon, 0.1)

    def radius(omega: float) -> float:
        return math.sqrt(d) + math.sqrt(2) * float(widths.varying_level(omega, log_a))

    depths = range(widths.last_layer(d, horizon, 0.1) + 1)
    accuracies = (widths.critical_omega(lambda w: radius(w) * w, 2.0**-zeta) for zeta in depths)
    return vcl.Guarded(d, horizon, schedule=[(w, radius(w)) for w in accuracies], corners=True)


def _always_exploring(d: int, horizon: int) -> vcl.Guarded:
    """The guard, with its finest radius repeated in more layers than T rounds can pass."""
    finer = [(widths.guard_accuracy(d, horizon) / 2**i, math.sqrt(d)) for i in range(1, 12)]
    return vcl.Guarded(d, horizon, schedule=widths.guard_schedule(d, horizon) + finer, corners=True)


RUNGS = {
    f"Algorithm 1, $C={widths.sharp_C()}$": partial(vcl.VCLSupLinUCB, C=widths.sharp_C()),
    "keep to the corners": partial(vcl.VCLSupLinUCB, C=widths.sharp_C(), corners=True),
    r"the radius $\sqrt{d}+\sqrt{2}\,\alpha$": _with_a_sum,
    r"the radii $\rho_i$": _always_exploring,
    "stop exploring": partial(vcl.Guarded, corners=True),
    "tuned slack and LinUCB": vcl.GuardedLinUCB,
}
BESIDE = {"Algorithm 1, $C=1$": partial(vcl.VCLSupLinUCB, corners=True), "OFUL": vcl.OFUL}


def measure_ladder(page: Page) -> Ladder:
    e = page["LADDER_EXPONENT"]
    # Built once: a search would otherwise solve for each schedule dozens of times.
    policies = {name: make(2, 10**e) for name, make in (RUNGS | BESIDE).items()}  # type: ignore[operator]
    runs = _worst(page, policies, e, _seeds(page, e))
    rungs = [rung for _, rung in by_seed(runs, "policy")[list(RUNGS)].items()]
    page.means(
        "ladder", by_seed(runs, "policy").rename(columns=lambda name: re.sub(r"[$\\{}]", "", name))
    )
    names = ["cutting", "the product", "the logarithms", "exploring", "the constants"]
    factors = [
        page.estimate(f"factor of {name}", ratio_of(*pair))
        for name, pair in zip(names, pairwise(rungs))
    ]
    return Ladder(runs, factors, page.estimate("whole factor", ratio_of(rungs[0], rungs[-1])))


def _share_of_step_2(run: vcl.Run, slack: float) -> float:
    """The largest share of either bound of step 2 in the run's cuts, from the stated w and ρ."""
    policy, theta, shares = run.policy, run.theta, [0.0]
    for depth, (before, after) in enumerate(pairwise(policy.surviving)):
        i = len(policy.layers) - 1 - depth
        w = slack * 2**i * widths.guard_accuracy(policy.d, policy.horizon)
        rho = math.sqrt(policy.d) + math.sqrt(2 * i * math.log(4))
        Z = experiments.error_norm(policy.layers[depth], theta)
        best = before.maximize(theta) @ theta
        shares.append((best - after.maximize(-theta) @ theta) / (2 * w * (rho + Z)))
        if best - after.maximize(theta) @ theta > 2 * w * max(Z - rho, 0) + 1e-12:
            return math.inf
    return max(shares)


def measure_shares(
    page: Page, hostile: dict[str, list[vcl.Run]], slack: float, gap: float
) -> Shares:
    def share(name: str, bound: Any) -> Estimate:
        runs = hostile[name]
        allowed = bound(runs[0].policy.d, int(runs[0].t[-1]), slack=slack)
        return page.mean(f"saboteur/bound, {name}", [run.regret[-1] / allowed for run in runs])

    return Shares(
        share("ball", vcl.bounds.guarded_regret),
        share("staged", vcl.bounds.guarded_regret),
        share("octahedron", partial(vcl.bounds.guarded_gap_regret, gap=gap)),
    )


def enter_proofs(page: Page, used: Shares, on_ball: list[vcl.Run], slack: float) -> None:
    page.claim(
        "The guard's theorem",
        says=r"Whatever the inner policy, $\mathbb ER_T=O(d\sqrt{T\ln T})$, with the constants of "
        "[the theorem](#guard-theorem). This claim is the book's, not the paper's.",
        how="Runs with an inner policy that always takes the worst survivor.",
        measured=f"The mean regret is {used.ball} of the bound on the ball, and {used.staged} on "
        "the staged instance",
        verdict="consistent",
        holds=max(used.ball.value, used.staged.value) <= 1,
    )
    page.claim(
        "The guard on easy instances",
        says=r"If the best corner stands out by $\Delta$, $\mathbb ER_T=O(d\ln T\,(d+\ln T)/\Delta)"
        "$, with the constants of [the theorem](#guard-gap-theorem). This too is the book's.",
        how=rf"The same inner policy on an octahedron at $T={ten(20)}$, where $\sqrt T$ is far "
        "above the bound.",
        measured=f"The mean regret is {used.octahedron} of the bound",
        verdict="consistent",
        holds=used.octahedron.value <= 1,
    )
    tightest = max(_share_of_step_2(run, slack) for run in on_ball)
    page.claim(
        "One cut of the guard",
        says=r"A cut loses at most $V_i$, and leaves no action worse by over $2w_i(\rho_i+Z_i)$.",
        how="Exact extremes of the surviving sets, in every cut of runs on the ball.",
        measured=f"The worst survivor is at most {page.sample('share of step 2', tightest)} of its "
        "bound",
        verdict="consistent",
        holds=0 < tightest <= 1,
    )
    _enter_replay(page)


def _enter_replay(page: Page) -> None:
    counts, guard = np.zeros(2), partial(vcl.GuardedLinUCB, 2, 10**5)
    for seed in page.seeds(2):
        theta, batches = vcl.RandomArms(2, 6, 700).batches(seed)
        arms = np.concatenate(list(batches))
        for depth in range(1, len(guard().layers)):
            counts += experiments.design_changes(guard, arms, theta, depth, seed)
    stored = page.sample("replayed", counts[0])
    changed = page.exact("changed in the replay", counts[1])
    page.claim(
        "Independence under the guard",
        says="A layer's design depends only on the noise of coarser layers.",
        how="Redraw the noise of a layer, of the finer ones and of the inner policy, and compare.",
        measured=f"{changed} of {stored} stored rounds differ",
        verdict="consistent",
        holds=changed == 0 < stored,
    )


def _when_stuck(policy: vcl.RidgePolicy, e: int, seeds: range) -> Array:
    """Samples of R/(d√T) on the largest gap. Each takes several runs, so fewer seeds serve."""
    return stuck.weighted_regrets(policy, 10**e, seeds[: len(seeds) // 8 + 2]) / 2 / 10 ** (e / 2)


def _worst_with_stuck(page: Page, policy: vcl.RidgePolicy, e: int, seeds: range) -> Array:
    rare = _when_stuck(policy, e, seeds)
    if rare.mean() > 2 * e:  # far above any hump, so the search could add nothing
        return rare
    return max(rare, _worst(page, {"rival": policy}, e, seeds).scaled.to_numpy(), key=np.mean)


def _tuned_scale(page: Page, e: int) -> float:
    """The best of 1, 0.9, …, 0.2. Past the best, stuck runs only get more common."""
    scores: dict[float, float] = {}
    for scale in np.arange(10, 1, -1) / 10:
        seeds = _seeds(page, e, tuning=True)
        scores[scale] = _worst_with_stuck(page, vcl.OFUL(2, scale=scale), e, seeds).mean()
        if scores[scale] > 1.25 * min(scores.values()):
            break
    return float(page.tuned(f"OFUL's scale at 1e{e}", min(scores, key=scores.__getitem__)))


def measure_race(page: Page, race: pd.DataFrame) -> Field:
    tables = [by_horizon(race)[["policy", "exponent", "seed", "scaled"]]]
    if not {*page["TUNED_EXPONENTS"]} <= {*page["EXPONENTS"]}:
        raise ValueError("TUNED_EXPONENTS must be among the EXPONENTS")
    scales = {e: _tuned_scale(page, e) for e in page["TUNED_EXPONENTS"]}
    for e, scale in scales.items():
        rivals = {"tuned OFUL": vcl.OFUL(2, scale=scale), "LinUCB": vcl.LinUCB(2, alpha=2)}
        for name, policy in rivals.items():
            scaled = _worst_with_stuck(page, policy, e, _seeds(page, e))
            tables.append(
                pd.DataFrame(
                    {
                        "policy": name,
                        "exponent": e,
                        "seed": _seeds(page, e)[: len(scaled)],
                        "scaled": scaled,
                    }
                )
            )
    runs = pd.concat(tables, ignore_index=True)
    means = {
        case: page.mean("race, {} at 1e{}".format(*case), scaled)
        for case, scaled in runs.groupby(["policy", "exponent"], sort=False).scaled
    }
    ratios: dict[str, dict[int, Estimate]] = {}
    for (name, e), mean in means.items():
        if name != "guard":
            ratio = page.estimate(f"guard/{name} at 1e{e}", ratio_of_means(means["guard", e], mean))
            ratios.setdefault(name, {})[e] = ratio
    return Field(runs, ratios, scales)


def measure_stuck(page: Page, field: Field) -> Stuck:
    bare, e = vcl.LinUCB(2, alpha=2), page["TUNED_EXPONENTS"][-1]
    seeds, too_small = page.seeds(page["SEEDS"] + 2), field.scales[e] - 0.1
    plain = experiments.in_blocks({"bare": bare}, {"one stage": stuck.one_stage(10**6)}, seeds)
    cost = _when_stuck(vcl.OFUL(2, scale=too_small), e, _seeds(page, e))
    return Stuck(
        page.mean("stuck, by plain runs", plain.regret / 2000),
        page.mean("stuck, by weighted runs", _when_stuck(bare, 6, _seeds(page, 6))),
        too_small,
        page.mean("stuck, one scale too small", cost),
    )


def measure_losses(
    page: Page, easy: pd.DataFrame, changing: pd.DataFrame, collinear: pd.DataFrame
) -> Losses:
    def ratio(name: str, runs: pd.DataFrame) -> Estimate:
        table = by_seed(runs, "policy", "regret")
        return page.estimate(f"guard/OFUL, {name}", ratio_of(table["guard"], table["OFUL"]))

    for (name, e), regrets in easy.groupby(["policy", "environment"]).regret:
        page.mean(f"octahedron: {name}, 1e{e}", regrets)
    # Half of the seeds choose each policy's worst Δ, and the others measure it.
    chooses = collinear.seed < collinear.seed.median()
    peaks = collinear[chooses].groupby(["policy", "environment"]).regret.mean()
    at_peak = collinear.set_index(["policy", "environment"]).index.isin(
        peaks.groupby("policy").idxmax()
    )
    guard = by_seed(
        easy[(easy.policy == "guard") & (easy.environment >= 8)], "environment", "regret"
    )
    runs = pd.concat([easy.assign(instance="octahedron"), collinear.assign(instance="collinear")])
    return Losses(
        runs[["instance", "policy", "environment", "seed", "t", "regret"]],
        ratio("octahedron", easy[easy.environment == 10]),
        ratio("changing arms", changing),
        ratio("collinear", collinear[at_peak & ~chooses]),
        page.estimate("growth on the octahedron", ratio_of(guard[12], guard[8])),
    )


def tabulate_tuning(page: Page, tuning: Tuning) -> None:
    table: dict[str, dict[str, str]] = {}
    for (slack, radius), score in tuning.scores.items():
        text = f"**{score:.1f}**" if (slack, radius) == tuning.pair else f"{score:.1f}"
        table.setdefault(f"radius {radius}", {})[f"slack {slack}"] = text
    page.table(pd.DataFrame(table).rename_axis(r"$R_T/(d\sqrt T)$"))


def draw_ladder(page: Page, ladder: Ladder) -> None:
    figure, ax = canvas(height=3.9)
    colours = [RED, ORANGE, ORANGE, ORANGE, ORANGE, GREEN, RED, BLUE]
    bars = {"palette": colours, "saturation": 1, "errorbar": interval, "width": 0.65}
    sns.barplot(ladder.runs, x="scaled", y="policy", hue="policy", legend=False, ax=ax, **bars)
    means = [mean_of(scaled) for _, scaled in ladder.runs.groupby("policy", sort=False).scaled]
    for place, mean in enumerate(means):
        gain = f"  (÷ {ladder.factors[place - 1].rough})" if 0 < place < len(RUNGS) else ""
        ax.text(mean.high, place, f" {rough(mean.value)}{gain}", va="center")
    ax.axhline(len(RUNGS) - 0.5, color=GREY, linewidth=0.8)
    ax.set(xscale="log", xlabel=f"worst-case {plots.SCALED}", ylabel="")
    ax.set_xlim(means[len(RUNGS) - 1].value / 3, 5 * means[0].value)
    caption = rf"""From Algorithm 1 to the guard (green), at
        $T={ten(page["LADDER_EXPONENT"])}$ and $d=2$. Each step keeps those above it. The first new
        radius is [Lemma 3](width.ipynb#lemma-3)'s form of $C\sqrt d\,\alpha$. Below the line are
        two policies of the front page's figure. The marks at the ends are 95% intervals over
        {ladder.runs.seed.nunique()} seeds."""
    alt = "Six bars that shrink from Algorithm 1 to the guard, which is shorter than OFUL's."
    page.figure(figure, "ladder", caption, alt, ladder.runs)


def draw_race(page: Page, field: Field) -> None:
    figure, ax = canvas(height=4.0)
    plots.bands(ax, field.runs, "exponent", "scaled")
    plots.horizon_axis(ax, page["EXPONENTS"])
    ax.set_ylim(0.25, 25)
    plots.plain_log_axis(ax, f"worst-case {plots.SCALED}")
    ax.legend(loc="lower right")
    counts = [len(_seeds(page, e)) for e in page["EXPONENTS"]]
    caption = f"""Worst cases over the staged family with $d=2$. Bare LinUCB leaves the top of the
        figure. The optimistic policies are rarely switching. Bands are 95% intervals, over
        {counts[0]} seeds at the left and {counts[-1]} at the right. OFUL was tuned only up to
        $T={ten(page["TUNED_EXPONENTS"][-1])}$."""
    alt = "The guard stays below OFUL. Tuned OFUL starts level with it. Bare LinUCB shoots up."
    page.figure(figure, "race", caption, alt, field.runs)


def draw_losses(page: Page, losses: Losses) -> None:
    figure, (left, right) = canvas(1, 2, height=3.6, sharey=True)
    easy, lines = (losses.runs[losses.runs.instance == n] for n in ("octahedron", "collinear"))
    plots.bands(left, easy, "t", "regret", held=True)
    plots.bands(right, lines, "environment", "regret", held=True)
    left.set(xscale="log", xlabel="horizon $T$ (octahedron)")
    right.set(xscale="log", xlabel=r"$\Delta$ (arms on one line, $T=10^6$)")
    plots.plain_log_axis(left, "regret $R_T$")
    plots.legend_below(figure)
    n = page["EASY_SEEDS"]
    caption = f"""Two instances that favour OFUL. Bands are 95% intervals over {2 * n}
        seeds on the left ({32 * n} at the shortest horizon) and {4 * n} on the right."""
    alt = "The guard's regret lies above OFUL's at all but the shortest horizon, and for every gap."
    page.figure(figure, "easy", caption, alt, losses.runs)
