"""The regret of runs that get stuck too rarely to be seen, by importance sampling."""

import math
from collections.abc import Sequence

import numpy as np
from scipy.special import logsumexp

import vcl
from vcl.numerics.precision import Array

SHIFTS = np.array([0, 0.3, 0.6, 1, 1.5, 2.2, 3.2])


def one_stage(horizon: int) -> vcl.Staged:
    """The staged instance at its largest gap: two orthogonal actions of length ¾."""
    return vcl.Staged(2, horizon, math.sqrt(horizon))


def weighted_regrets(policy: vcl.RidgePolicy, horizon: int, seeds: Sequence[int]) -> Array:
    """For each seed, an unbiased estimate of the mean regret on `one_stage`.

    It plays worlds in which θ is lower along the better action, so that getting stuck is common.
    Each run is weighed by its likelihood in the true world over that in the mixture of them all.
    """
    totals = np.zeros(len(seeds))
    for i, seed in enumerate(seeds):
        theta, (stage,) = one_stage(horizon).draw(seed)
        world = vcl.FixedSet(stage.actions, theta, horizon)
        better, worse = theta.argmax(), theta.argmin()
        for shift in SHIFTS:
            world.theta = theta - shift * np.eye(2)[better]  # it may leave the unit ball
            run = vcl.fast_forward(policy, world, seed, checkpoints=())
            ridge = run.policy.ridge
            squares = (ridge.gram.diagonal() - 1).astype(float)  # (¾)² times the plays
            noise = float(ridge.moment[better]) - theta[better] * squares[better]
            log_ratios = -SHIFTS * noise - SHIFTS**2 * squares[better] / 2
            regret = (theta[better] - theta[worse]) * squares[worse] / 0.75
            totals[i] += regret * math.exp(-logsumexp(log_ratios))
    return totals
