"""`bounds.proved` against literal transcriptions of the book's formulas, and what it refuses."""

import math

import numpy as np
import pytest
from scipy import integrate, optimize

import vcl
from vcl.bounds import error_tail, proved

D, T, DELTA, C = 3, 10**9, 0.05, 1.25
L, c = math.log(1 + T / D), C * math.sqrt(D)
A = T * math.log(T) ** 4 * math.log(1 / DELTA) ** 2 / (D * DELTA**2)


def width(omega):
    return c * math.sqrt(max(1, math.log(A * omega**2))) * omega


def h(z):
    return min(z, 2 * c**2 / (math.e * z) * math.exp(z**2 / (2 * c**2)) / math.sqrt(A))


def p(z, eta=0.1):
    B = math.sqrt(1 + eta) * (width(1) + z) + h(z + 1 / z) * math.sqrt(T / (D * L))
    Q = z * B * D * (1 + 15 * L)
    return 9 * (1 + D * L) * (1 + math.log(Q)) * (2 * z) ** D * Q ** (D - 1) * math.exp(-z * z / 2)


def test_oful():
    radius = 1 + math.sqrt(D * L / 2 + 2 * math.log(1 / DELTA))
    plain = 2 * radius * math.sqrt((T + 2 * D * L) * D * L)
    assert proved(vcl.OFUL(D, T, DELTA)) == pytest.approx(math.sqrt(1.1) * plain)
    assert proved(vcl.OFUL(D, T, DELTA, scale=2, hold=3)) == pytest.approx(4 * plain)


def test_algorithm_1():
    last = math.ceil(math.log2(math.sqrt(T / D) / DELTA))
    omegas = [
        optimize.brentq(lambda w, j=j: width(w) - 2.0**-j, 1e-12, 1, xtol=1e-22)
        for j in range(last)
    ]
    sizes = [D * L / math.log1p(omega**2) for omega in omegas]
    sums = [
        T / 2**z + sum((2.0**-j - 2.0**-z) * sizes[j] for j in range(z)) for z in range(last + 1)
    ]
    miss = c / math.sqrt(A) * math.sqrt(3 / math.e) * (1 - 4 / (3 * c**2)) ** (-D / 2)
    expected = 8 * min(sums) + 4 * T * last * miss
    assert proved(vcl.VCLSupLinUCB(D, T, DELTA, C)) == pytest.approx(expected, rel=1e-9)


def test_optimism_without_layers():
    policy, dL = vcl.VCLLinUCB(D, T, DELTA, C), D * L
    assert error_tail(policy, [1, 10, 12]) == pytest.approx([1, p(10), p(12)], rel=1e-9, abs=0)
    levels = T * math.log(math.e + 2.2 * A * dL / T) + 2 * dL * math.log(math.e + A)
    sums = C * D * math.sqrt(L * levels) + math.sqrt((T + 2 * dL) * (1 + dL))
    tail = integrate.quad(
        lambda z: min(1, math.exp(z**2 / (2 * c**2)) / math.sqrt(A)) * min(1, p(z)), 2, 30, epsabs=0
    )
    assert 1 <= (proved(policy) - math.sqrt(1.1) * sums) / (T * (h(2) + tail[0])) < 1.002


@pytest.mark.parametrize("z", [2, 5, 9, 14])
def test_the_bound_on_the_shortfall_is_above_a_search(z):
    assert max(z * w - width(w) for w in np.geomspace(1e-12, 1, 5000)) <= h(z)
    assert vcl.bounds._shortfall(z, c, math.log(A)) == pytest.approx(h(z))


@pytest.mark.parametrize("kind", [vcl.VCLSupLinUCB, vcl.VCLLinUCB, vcl.OFUL])
@pytest.mark.parametrize("d, horizon", [(2, 2), (40, 10), (2, 1e6), (200, 10**300)])
def test_every_size_has_a_finite_bound(kind, d, horizon):
    assert 0 < proved(kind(d, horizon, 1e-12)) < math.inf


class Mine(vcl.OFUL):
    pass


@pytest.mark.parametrize(
    "policy, cause",
    [
        (vcl.LinUCB(2, 100), "covers LinUCB"),
        (vcl.OFUL, "covers OFUL; give one of .*OFUL\\(d, T\\)"),
        (Mine(2, 100), "covers Mine"),
        (vcl.OFUL(2), "horizon"),
        (vcl.OFUL(2, 100, scale=0.5), "scale"),
        (vcl.VCLLinUCB(2, 100, penalty=2), "penalty"),
        (vcl.VCLLinUCB(2, 100, level="fixed"), "level"),
        (vcl.VCLSupLinUCB(2, 100, level="fixed"), "level"),
        (vcl.VCLSupLinUCB(2, 100, 0.9), "delta"),
        (vcl.VCLSupLinUCB(2, 100, C=0.5), "C²d"),
        (vcl.VCLSupLinUCB(1, 100), "C²d"),
        (vcl.VCLSupLinUCB(2, 1), "horizon"),
    ],
)
def test_what_no_proof_covers_is_refused_by_name(policy, cause):
    with pytest.raises(ValueError, match=cause):
        proved(policy)
