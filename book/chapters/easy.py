"""The guard on easy instances: the ledger's rows for both of the guard's proofs."""

import math
from functools import partial
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

import vcl
from book.kit import experiments, parameters
from book.kit.numbers import Estimate
from book.kit.page import Page
from vcl import widths

LIMITS = {"SEEDS": parameters.SEEDS}


class Shares(NamedTuple):
    """A saboteur's regret, over the bound for that instance."""

    ball: Estimate
    staged: Estimate
    octahedron: Estimate


def _slack(guard: vcl.Guarded) -> float:
    """That of the guard that played, so that it stands only in the notebook."""
    if not guard.schedule:
        raise ValueError("the guard has no layers at this slack and horizon; lower the slack")
    return guard.schedule[-1][0] / widths.guard_accuracy(guard.d, guard.horizon)


def _share_of_step_2(run: vcl.Run) -> float:
    """The largest share of either bound of step 2 in the run's cuts, from the stated w and ρ."""
    policy, theta, shares = run.policy, run.theta, [0.0]
    for depth, (before, after) in enumerate(pairwise(policy.surviving)):
        i = len(policy.layers) - 1 - depth
        w = _slack(policy) * 2**i * widths.guard_accuracy(policy.d, policy.horizon)
        rho = math.sqrt(policy.d) + math.sqrt(2 * i * math.log(4))
        Z = experiments.error_norm(policy.layers[depth], theta)
        best = before.maximize(theta) @ theta
        shares.append((best - after.maximize(-theta) @ theta) / (2 * w * (rho + Z)))
        if best - after.maximize(theta) @ theta > 2 * w * max(Z - rho, 0) + 1e-12:
            return math.inf
    return max(shares)


def measure_shares(page: Page, hostile: dict[str, list[vcl.Run]]) -> Shares:
    def share(name: str, bound: Any) -> Estimate:
        runs = hostile[name]
        allowed = bound(runs[0].policy.d, int(runs[0].t[-1]), slack=_slack(runs[0].policy))
        return page.mean(f"saboteur/bound, {name}", [run.regret[-1] / allowed for run in runs])

    run = hostile["octahedron"][0]
    means = np.unique((run.policy.surviving[0].points @ run.theta).astype(float))
    gap = means[-1] - means[-2]
    return Shares(
        share("ball", vcl.bounds.guarded_regret),
        share("staged", vcl.bounds.guarded_regret),
        share("octahedron", partial(vcl.bounds.guarded_gap_regret, gap=gap)),
    )


def enter_proofs(page: Page, used: Shares, on_ball: list[vcl.Run]) -> None:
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
        "$, with the constants of [the theorem](#easy-theorem). This too is the book's.",
        how=r"The same inner policy on an octahedron, for so long that $\sqrt T$ is far above the "
        "bound.",
        measured=f"The mean regret is {used.octahedron} of the bound",
        verdict="consistent",
        holds=used.octahedron.value <= 1,
    )
    tightest = max(_share_of_step_2(run) for run in on_ball)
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
