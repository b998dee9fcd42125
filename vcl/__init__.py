"""VCL-SupLinUCB (Li, Wang, Chen and Zhou 2021) and its baselines, on infinite action sets."""

import sys

from vcl import bounds, fits, layered, policy, widths
from vcl.algorithm import VCLSupLinUCB
from vcl.ball import Ball
from vcl.baselines import OFUL, ConfidenceBall, Greedy, LinTS, LinUCB, SupLinUCB, VCLLinUCB
from vcl.blocks import fast_forward
from vcl.checking import shipped
from vcl.environments import ArmSequence, Decoy, Environment, FixedSet, RandomArms, Stage, Staged
from vcl.fits import fit_power
from vcl.guard import Guarded, GuardedLinUCB
from vcl.plots import plot
from vcl.policy import Policy, RidgePolicy
from vcl.polytope import Polytope
from vcl.ridge import Ridge
from vcl.rounds import simulate
from vcl.runs import Block, Run
from vcl.search import worst_case
from vcl.sets import ActionSet, Finite
from vcl.sweeps import sweep
from vcl.widths import sufficient_C

__version__ = "0.4.0"

__all__ = ["ActionSet", "Ball", "Finite", "Polytope"]
__all__ += ["ArmSequence", "Decoy", "Environment", "FixedSet", "RandomArms", "Stage", "Staged"]
__all__ += ["Policy", "Ridge", "RidgePolicy", "VCLSupLinUCB", "Guarded", "GuardedLinUCB"]
__all__ += ["ConfidenceBall", "Greedy", "LinTS", "LinUCB", "OFUL", "SupLinUCB", "VCLLinUCB"]
__all__ += ["Block", "Run", "fast_forward", "fit_power", "plot", "simulate", "sweep"]
__all__ += ["bounds", "fits", "sufficient_C", "widths", "worst_case"]

# Programs and pickles of earlier releases know these by their old addresses.
_MOVED = [  # the package that had them, the one that has them, and the modules
    ("vcl", "vcl.checking", ["checks", "intake", "shipped"]),
    ("vcl", "vcl.numerics", ["jit", "precision", "sphere", "threads"]),
    ("vcl", "vcl.playing", ["asking", "chance", "game", "protocol"]),
    ("vcl.compiled", "vcl.numerics", ["jit"]),
]
for _old, _new, _name in ((old, new, name) for old, new, names in _MOVED for name in names):
    sys.modules[f"{_old}.{_name}"] = vars(sys.modules[_old])[_name] = sys.modules[f"{_new}.{_name}"]
vars(policy).update(LayeredPolicy=layered.LayeredPolicy, plays_to_narrow=layered.plays_to_narrow)
vars(policy).update(PaperWidth=widths.PaperWidth, omega_at=widths.omega_at)
shipped.remember()
