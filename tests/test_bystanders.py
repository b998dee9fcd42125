"""vcl leaves the rest of the program alone, and the rest of the program cannot upset it."""

import random
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from sweeping import TWO_ARMS, Stubborn, regret, sweep
from threadpoolctl import threadpool_info, threadpool_limits

import vcl
from vcl.numerics.threads import threads_for


def blas_threads():
    return {pool["num_threads"] for pool in threadpool_info() if pool["user_api"] == "blas"}


def test_small_products_take_one_thread_and_leave_the_count_as_it_was():
    with threadpool_limits(2, "blas"):
        with threads_for(130**2):
            assert blas_threads() == {1}
        with threads_for(10**9):
            assert blas_threads() == {2}


def test_another_thread_can_still_limit_blas():
    def limited():
        with threadpool_limits(1, "blas"):
            return blas_threads()

    with ThreadPoolExecutor(1) as pool:  # a thread that has ended holds nothing
        before = pool.submit(threadpool_limits, 2, "blas").result()
    with ThreadPoolExecutor(1) as pool:
        vcl.OFUL(20).select(np.eye(20))
        seen = pool.submit(limited).result()
    with before:
        assert seen == {1}


def test_a_policy_may_wait_for_a_sweep_in_another_thread():
    class Planner(Stubborn):
        def select(self, actions):
            pool.submit(sweep, {"p": vcl.OFUL}, {"e": vcl.RandomArms(2, 2, 2)}, 1).result(60)
            return actions.points[0]

    with ThreadPoolExecutor(1) as pool:
        assert vcl.simulate(Planner(2), vcl.FixedSet(np.eye(2), [1, 0], 2)).regret[-1] == 0


@pytest.mark.filterwarnings("error")
def test_a_generator_that_belongs_to_nobody_is_not_touched():
    class Local(random.Random):  # it cannot be pickled
        pass

    class Fresh(Stubborn):
        pass

    state = (stranger := Local(1)).getstate()
    assert regret(Fresh) == 100 and stranger.getstate() == state


def test_runs_need_no_private_hook_of_numpy(monkeypatch):
    monkeypatch.delattr(np.random.bit_generator, "randbits")
    assert vcl.simulate(Stubborn(2), TWO_ARMS["e"]).regret[-1] == 100
    assert not hasattr(np.random.bit_generator, "randbits")
