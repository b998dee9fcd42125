"""Policies as people write them: played rightly, or given the cure."""

import math
import random
import threading
from functools import partial

import numpy as np
import pytest
from scipy import stats
from sweeping import TWO_ARMS, sweep

import vcl

ENV = TWO_ARMS["e"]


class Textbook:
    def __init__(self, d):
        self.gram, self.moment, self.asked = np.eye(d), np.zeros(d), []

    def select(self, X):
        self.asked.append(X)
        inverse = np.linalg.inv(self.gram)
        return X[np.argmax(X @ inverse @ self.moment + np.sqrt(np.sum(X @ inverse * X, axis=1)))]

    def update(self, x, reward):
        self.gram += np.outer(x, x)
        self.moment += reward * x


@pytest.mark.parametrize("wrap", [lambda inner: inner, partial(vcl.Guarded, 2, 900)])
def test_a_select_for_arrays_gets_arrays(wrap):
    arms = np.random.default_rng(0).uniform(-0.7, 0.7, (900, 4, 2))
    for env in (vcl.ArmSequence(arms, [0.6, 0.8]), vcl.FixedSet(arms[0], [0.6, 0.8], 900)):
        theirs, ours = (vcl.simulate(wrap(make(2)), env) for make in (Textbook, vcl.LinUCB))
        np.testing.assert_allclose(theirs.regret, ours.regret, atol=1e-9)
    assert [type(X) for X in vcl.simulate(Textbook(2), env).policy.asked] == [np.ndarray] * 900


def test_on_an_infinite_set_it_is_told_what_to_ask():
    class Derived(vcl.RidgePolicy):
        def choose(self, X):
            return X[np.argmax(X @ self.ridge.estimate)]

    for policy in (Textbook(2), Derived(2)):
        with pytest.raises(ValueError, match="is Ball.* not an array. Ask it for `maximize`"):
            vcl.simulate(policy, vcl.FixedSet(vcl.Ball(2), [1, 0], 9))


def coin(start, draw):
    class Coin:
        def __init__(self, d):
            self.source = start()

        def select(self, actions):
            return actions.points[int(draw(self) < 0.5)]

        def update(self, x, reward):
            pass

    return Coin


def lazily(seed):
    def draw(policy):
        policy.source = policy.source or np.random.default_rng(seed)
        return policy.source.random()

    return coin(lambda: None, draw)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    "make",
    [
        coin(list, lambda _: np.random.rand()),  # noqa: NPY002
        coin(list, lambda _: random.random()),
        coin(list, lambda _: stats.uniform.rvs()),
        coin(list, lambda _: np.random.default_rng().random()),
        coin(np.random.default_rng, lambda policy: policy.source.random()),
        lazily(None),
        coin(stats.uniform, lambda policy: policy.source.rvs()),
        coin(lambda: stats.multivariate_normal([0.5], seed=0), lambda p: p.source.rvs()),
        coin(lambda: np.random.default_rng(0), lambda p: p.source.spawn(1)[0].random()),
    ],
)
def test_one_seed_gives_one_result_and_others_give_others(make):
    before = str(np.random.get_state()), random.getstate()  # noqa: NPY002
    first = [vcl.simulate(make(2), ENV, s).regret[-1] for s in range(20)]
    assert (str(np.random.get_state()), random.getstate()) == before  # noqa: NPY002
    np.random.rand(), random.random()  # noqa: NPY002
    assert first == [vcl.simulate(make(2), ENV, s).regret[-1] for s in range(20)]
    assert 3 < np.std(first) < 7.5  # Binomial(100, ½)


@pytest.mark.parametrize(
    "make",
    [
        lazily(0),
        coin(lambda: random.Random(0).random, lambda policy: policy.source()),
        coin(
            lambda: np.random.PCG64(0), lambda policy: np.random.Generator(policy.source).random()
        ),
    ],
)
def test_a_generator_that_the_seed_cannot_reach_is_reported(make):
    with pytest.warns(match="do not follow the run's seed"):
        vcl.simulate(make(2), ENV)


@pytest.mark.parametrize(
    "make",
    [
        coin(lambda: list(np.random.rand(100)), lambda policy: policy.source.pop()),  # noqa: NPY002
        coin(lambda: [threading.Lock(), random.Random(1)], lambda p: p.source[1].random()),
    ],
)
def test_a_sweep_makes_one_for_each_run_if_copies_will_not_do(make):
    first, again = (sweep({"p": make}, TWO_ARMS, 20).regret.tolist() for _ in "ab")
    assert first == again and 3 < np.std(first) < 7.5


class OneDirection(vcl.RidgePolicy):
    def __init__(self, d, *, seed=0):
        super().__init__(d, seed=seed)
        self.direction = self.rng.standard_normal(d)

    def choose(self, actions):
        return actions.maximize(self.direction)


@pytest.mark.filterwarnings("error")
def test_a_draw_in_the_constructor_is_reported_unless_it_has_the_runs_seed():
    for make in (OneDirection, lambda d, horizon: vcl.Guarded(d, horizon, OneDirection(d))):
        with pytest.warns(match="OneDirection drew from self.rng.*first `choose`"):
            sweep({"p": make}, TWO_ARMS, 2)
    runs = [vcl.simulate(OneDirection(2, seed=s), ENV, s) for s in range(9)]
    assert {run.regret[-1] for run in runs} == {0, 100}


def test_a_model_inside_a_guard_sees_every_round():
    class Modelled(Textbook):
        def update(self, x, reward):
            self.model.append(reward)

    inner = Modelled(2)
    model = inner.model = []
    guard = vcl.Guarded(2, 2000, inner, slack=4)
    for _ in range(2000):
        guard.update(guard.select(np.eye(2)), 0.0)
    assert len(model) == 2000 and {type(X) for X in inner.asked} == {np.ndarray}


def test_an_instance_that_cannot_be_copied_gets_the_cure():
    with pytest.raises(ValueError, match="Coin cannot be copied.*give vcl.sweep its class"):
        vcl.simulate(coin(threading.Lock, None)(2), ENV)


class Randomised(vcl.RidgePolicy):
    def choose(self, actions):
        shift = self.ridge.root() @ self.rng.standard_normal(self.d)
        return actions.maximize(self.ridge.estimate + math.sqrt(math.log(self.t + 2)) * shift)


def test_a_policy_given_a_hold_is_played_in_blocks_to_any_horizon():
    env = vcl.Staged(2, 10**30, 8)
    for policy in (Randomised(2, hold=0.1), vcl.Guarded(2, 10**30, Randomised(2, hold=0.1))):
        assert 0.1 < vcl.fast_forward(policy, env).regret[-1] / 10**15 < 30
    with pytest.raises(ValueError, match="Randomised cannot hold.*hold=0.1"):
        vcl.fast_forward(Randomised(2), env)


@pytest.mark.parametrize(
    "step", [lambda p: np.linalg.cholesky(p.ridge.inverse), lambda p: np.sqrt(p.t + 1)]
)
def test_numpy_that_fails_on_long_numbers_gets_the_cure(step):
    class Hasty(Randomised):
        def choose(self, actions):
            step(self)
            return super().choose(actions)

    with pytest.raises(TypeError, match=r"math.sqrt.*ridge.root\(\)"):
        vcl.fast_forward(Hasty(2, hold=0.1), vcl.Staged(2, 10**25, 8))


def test_the_root_is_choleskys_in_both_precisions():
    env = vcl.FixedSet(np.random.default_rng(0).uniform(-0.5, 0.5, (5, 3)), [0.1, 0, 0], 500)
    for bits in (53, 200):
        ridge = vcl.fast_forward(vcl.OFUL(3), env, precision=bits).policy.ridge
        expected = np.linalg.cholesky(ridge.inverse.astype(float))
        np.testing.assert_allclose(ridge.root().astype(float), expected)


def test_a_set_needs_only_what_its_policy_asks():
    class Disc(vcl.ActionSet):
        d, maximize = 2, vcl.Ball(2).maximize

    theirs, ours = (vcl.FixedSet(actions, [0.6, 0.8], 50) for actions in (Disc(), vcl.Ball(2)))
    assert (
        vcl.simulate(vcl.LinTS(2), theirs).regret[-1] == vcl.simulate(vcl.LinTS(2), ours).regret[-1]
    )
    for policy, method in [(vcl.OFUL(2), "optimistic"), (vcl.VCLSupLinUCB(2, 50), "widest")]:
        with pytest.raises(ValueError, match=f"give Disc an? `{method}` method"):
            vcl.simulate(policy, theirs)
    with pytest.raises(ValueError, match="derive Duck from vcl.ActionSet"):
        vcl.FixedSet(type("Duck", (), {"maximize": None})(), [1, 0], 9)


def test_a_subclass_may_bring_its_own_regression_and_names():
    class Counter:
        size = 0

        def add(self, x, reward, plays):
            self.size += plays

    class Ensemble(vcl.RidgePolicy):
        def choose(self, actions):
            return actions.points[0]

    policy = Ensemble(2)
    policy.ridge, policy.members, policy.regressions, policy.streams = Counter(), [], [], []
    assert vcl.simulate(policy, ENV).policy.ridge.size == 100
