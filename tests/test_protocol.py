"""Users' own policies, sets and environments: played correctly, or named."""

import random

import numpy as np
import pytest

import vcl

EYE = np.eye(2)
TWO_ARMS = vcl.FixedSet(EYE, [1, 0], 100)


class Plain:
    def __init__(self, answer):
        self.answer = answer

    def select(self, actions):
        return self.answer

    def update(self, x, reward):
        pass


class Derived(vcl.RidgePolicy):
    default_hold = 0.1

    def __init__(self, answer):
        super().__init__(2)
        self.answer = answer

    def choose(self, actions):
        return self.answer


@pytest.mark.parametrize("make", [Plain, Derived])
@pytest.mark.parametrize(
    "actions, answer, message",
    [
        (EYE, [0.5, 0.5], "not on offer"),
        (EYE, [0, 0], "not on offer"),
        (EYE * 1e-9, [0, 0], "not on offer"),
        (vcl.Polytope(EYE), [0.4, 0.4], "not on offer"),
        (vcl.Ball(2), [0, 1.1], "not on offer"),
        (vcl.Ball(2).cut([0, 1], 0.5), [0, 0], "not on offer"),
        (EYE, 1, r"index 1; return the action"),
        (EYE, None, "chose has the wrong dimension"),
        (EYE, [np.nan, 0], "chose contains NaN"),
    ],
)
def test_a_choice_outside_the_set_is_named(make, actions, answer, message):
    with pytest.raises(ValueError, match=f"{make.__name__} .*{message}"):
        vcl.simulate(make(answer), vcl.FixedSet(actions, [1, 0], 100))


@pytest.mark.parametrize("make", [Plain, Derived])
@pytest.mark.parametrize(
    "actions, answer, regret",
    [(EYE, [0, 1], 100), (EYE, [[1, 0]], 0), (vcl.Polytope(EYE), (0.25, 0.75), 75)],
)
def test_a_legal_choice_in_any_container_is_played(make, actions, answer, regret):
    run = vcl.simulate(make(answer), vcl.FixedSet(actions, [1, 0], 100))
    assert run.regret[-1] == pytest.approx(regret)


def test_blocks_check_the_choice_and_the_hold():
    class Stalling(Derived):
        def hold_length(self, x, eta):
            return np.nan

    with pytest.raises(ValueError, match="not on offer"):
        vcl.fast_forward(Derived([0.5, 0.5]), TWO_ARMS)
    with pytest.raises(ValueError, match="hold_length"):
        vcl.fast_forward(Stalling([1, 0]), TWO_ARMS)


def test_a_radius_that_is_no_number_is_named():
    class Broken(vcl.LinUCB):
        def radius(self):
            return np.nan

    with pytest.raises(ValueError, match=r"radius\(\) must be one finite number"):
        vcl.simulate(Broken(2), TWO_ARMS)


@pytest.mark.parametrize("generator", [np.random.default_rng, np.random.RandomState, random.Random])
def test_a_policys_own_generator_follows_the_seed(generator):
    class Coin(Plain):
        def select(self, actions):
            return EYE[int(self.answer["source"].random() < 0.5)]

    def regrets(own_seed):
        policy = Coin({"source": generator(own_seed)})
        return [vcl.simulate(policy, TWO_ARMS, seed).regret[-1] for seed in range(40)]

    first = regrets(1)
    assert first == regrets(1) != regrets(2)
    assert np.mean(first) == pytest.approx(50, abs=3) and 3 < np.std(first) < 7  # Binomial(100, ½)


@pytest.mark.parametrize("make", [vcl.OFUL, vcl.LinTS, vcl.VCLSupLinUCB])
@pytest.mark.parametrize("actions", [vcl.Ball(2), EYE])
@pytest.mark.kernel
def test_playing_on_with_the_same_seed_is_one_long_run(make, actions):
    half, whole = (vcl.FixedSet(actions, [0.6, 0.3], T) for T in (200, 400))
    first = vcl.simulate(make(2, 400), half, 3)
    second, once = vcl.simulate(first.policy, half, 3), vcl.simulate(make(2, 400), whole, 3)
    assert first.regret[-1] + second.regret[-1] == pytest.approx(once.regret[-1])


def test_blocks_meet_no_noise_twice():
    env, rewards = vcl.FixedSet([[1]], [0], 5), []
    policy = vcl.OFUL(1, hold=1e-9)
    for seed in (0, 1, 0):
        run = vcl.fast_forward(policy, env, seed, watch=lambda _, b: rewards.append(b.reward))
        policy = run.policy
    assert len(set(rewards)) == 15


class Staircase(vcl.Environment):
    def __init__(self, lengths, theta=(1, 0)):
        super().__init__(2, 1000)
        self.lengths, self.theta = lengths, theta

    def draw(self, seed, extended=False):
        return self.theta, ((EYE[::-1], rounds) for rounds in self.lengths)


@pytest.mark.parametrize("engine", [vcl.simulate, vcl.fast_forward])
@pytest.mark.parametrize(
    "env, message",
    [
        (Staircase([333] * 3), "Staircase.draw add up to 999 rounds, not 1000"),
        (Staircase([600, 600]), "at least 1200"),
        (Staircase([1000 / 3] * 3), "rounds of a stage"),
        (Staircase([1000], theta=[1, 0, 0]), "theta from Staircase.draw"),
    ],
)
def test_a_broken_environment_is_named(engine, env, message):
    with pytest.raises(ValueError, match=message):
        vcl.sweep({"p": vcl.OFUL}, {"e": env}, 1, engine=engine, cache=None, progress=False)


def test_stages_that_add_up_are_played():
    assert vcl.simulate(Derived([0, 1]), Staircase([0, 999, 1])).regret[-1] == 1000


def test_an_environment_that_drops_the_precision_is_named():
    class Forgetful(vcl.FixedSet):
        def draw(self, seed, extended=False):
            return super().draw(seed)

    with pytest.raises(ValueError, match="ignores `extended`"):
        vcl.fast_forward(vcl.OFUL(2), Forgetful(EYE, [1, 0], 10**30))


class Wrapped(vcl.ActionSet):
    d = 2

    def __init__(self, inner):
        self.inner = inner

    def maximize(self, v):
        return self.inner.maximize(v)

    def widest(self, M):
        return self.inner.widest(M)

    def cut(self, v, b):
        return type(self)(self.inner.cut(v, b))


def in_place(self, v, b):
    self.inner = self.inner.cut(v, b)
    return self


@pytest.mark.parametrize(
    "method, broken, message",
    [
        ("maximize", lambda self, v: self.inner.maximize(-v), r"maximize\(v\) must"),
        ("maximize", lambda self, v: 2 * self.inner.maximize(v), "maximize must lie in the unit"),
        ("widest", lambda self, M: np.zeros(2), r"widest\(M\) must"),
        ("cut", lambda self, v, b: None, r"cut\(v, b\) must"),
        ("cut", lambda self, v, b: Wrapped(self.inner.cut(-v, -b)), r"cut\(v, b\) must"),
        ("cut", in_place, "cut changed the set"),
    ],
)
def test_a_broken_set_is_named(method, broken, message):
    def regret(actions):
        policy = vcl.VCLSupLinUCB(2, 100, C=0.1)
        return vcl.simulate(policy, vcl.FixedSet(actions, [1, 0], 100)).regret[-1]

    assert regret(Wrapped(vcl.Finite(EYE))) == regret(EYE)
    with pytest.raises(ValueError, match=f"Mine.{message}"):
        regret(type("Mine", (Wrapped,), {method: broken})(vcl.Finite(EYE)))


class Shuffled(vcl.Environment):
    def __init__(self, source):
        super().__init__(2, 20)
        self.source = source

    def draw(self, seed, extended=False):
        rng = self.source(seed)
        return [1, 0], ((rng.uniform(-0.7, 0.7, (3, 2)), 1) for _ in range(20))


@pytest.mark.filterwarnings("error")
def test_an_environment_that_ignores_the_seed_is_reported():
    kept = np.random.default_rng(0)
    for source in (lambda _: np.random, lambda _: kept):
        with pytest.warns(match=r"Shuffled.draw gave two worlds.*default_rng\(seed\)"):
            vcl.simulate(vcl.OFUL(2), Shuffled(source))
    assert vcl.simulate(vcl.OFUL(2), Shuffled(np.random.default_rng)).regret[-1] > 0


@pytest.mark.parametrize(
    "drawn, message",
    [
        (([1, 0], [vcl.Ball(2)]), r"each stage .* \(actions, rounds\); got a Ball"),
        (([1, 0], [EYE]), r"each stage .* \(actions, rounds\); got a ndarray"),
        (iter([vcl.Ball(2)]), r"must return \(theta, stages\)"),
    ],
)
def test_a_draw_of_the_wrong_form_is_named(drawn, message):
    env = Staircase([])
    env.draw = lambda seed: drawn
    with pytest.raises(ValueError, match=message):
        vcl.simulate(vcl.OFUL(2), env)
