"""Algorithm 1 transcribed line by line, for finite sets. It shares no code with vcl."""

import math

import numpy as np


class Literal:
    def __init__(self, d, T, delta, C, fixed=False):
        self.d, self.T, self.delta, self.C, self.fixed = d, T, delta, C, fixed
        self.zeta0 = max(0, math.ceil(math.log2(math.sqrt(T / d) / delta)))
        self.Lambda = [np.eye(d) for _ in range(self.zeta0 + 1)]
        self.lam = [np.zeros(d) for _ in range(self.zeta0 + 1)]
        self.branches = set()

    def varpi(self, x, zeta):
        T, d, delta = self.T, self.d, self.delta
        omega = math.sqrt(x @ np.linalg.solve(self.Lambda[zeta], x))
        inside = T * math.log(T) ** 4 * math.log(1 / delta) ** 2 * omega**2 / (d * delta**2)
        alpha = math.sqrt(max(1, math.log(inside))) if inside > 0 else 1
        if self.fixed:
            alpha = math.sqrt(math.log(T * (self.zeta0 + 1) / delta))
        return self.C * math.sqrt(d) * alpha * omega

    def legal(self, D):
        """The layer, and the actions that it may play, the preferred one first."""
        zeta, N = 0, list(D)
        while True:
            theta_hat = np.linalg.solve(self.Lambda[zeta], self.lam[zeta])
            scored = [(self.varpi(x, zeta), x) for x in N]
            if zeta == self.zeta0:
                self.branches.add("last")
                return zeta, [max(scored, key=lambda s: min(1, s[1] @ theta_hat + s[0]))[1]]
            if all(varpi <= 2**-zeta for varpi, _ in scored):
                top = max(y @ theta_hat for y in N)
                kept = [x for x in N if x @ theta_hat >= top - 2 ** (1 - zeta)]
                if len(kept) < len(N):
                    self.branches.add("eliminate")
                zeta, N = zeta + 1, kept
            else:
                self.branches.add("explore")
                scored.sort(key=lambda s: -s[0])
                return zeta, [x for varpi, x in scored if varpi >= 2**-zeta]

    def update(self, zeta, x, r):
        self.Lambda[zeta] = self.Lambda[zeta] + np.outer(x, x)
        self.lam[zeta] = self.lam[zeta] + r * x
