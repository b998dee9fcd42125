"""What the kernels and Sphinx inherit: the machine, and none of the reader's settings."""

import os
import re
import site
import sys
from pathlib import Path

from book.tools.project import ROOT

# Whatever is not named here is dropped, so a setting that nobody thought of is too.
MACHINE = re.compile(
    r"PATH|TMPDIR|TEMP|TMP|(DY)?LD_\w+|CONDA_PREFIX"
    r"|SYSTEM(ROOT|DRIVE)|WINDIR|COMSPEC|PATHEXT|PROCESSOR_\w+|USERNAME"  # Windows
    r"|PYTHON(HOME|NOUSERSITE|DONTWRITEBYTECODE|PYCACHEPREFIX)|NUMBA_CACHE_DIR"
    r"|(OPENBLAS|MKL|NVPL|NPY)_\w+"  # they describe the processor, as the record does
)
THREADS = ["OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "VECLIB_MAXIMUM_THREADS"]


def isolated(home: Path) -> dict[str, str]:
    """The variables for a process whose home, where tools seek their settings, is the build's."""
    home.mkdir(parents=True, exist_ok=True)
    kept = {name: value for name, value in os.environ.items() if MACHINE.fullmatch(name)}
    return kept | {
        **dict.fromkeys(["HOME", "USERPROFILE", "APPDATA", "LOCALAPPDATA"], str(home)),
        "DOCUTILSCONFIG": os.devnull,  # or it reads the one in /etc
        "PYTHONHASHSEED": "0",
        "PYTHONPATH": str(ROOT),
        "PYTHONUSERBASE": site.getuserbase(),  # `pip install --user` went to the real home
        "PYTHONUTF8": "1",
    }


def for_kernel(chapter: str, cache: Path, cores: int) -> dict[str, str]:
    return {
        "NUMBA_CACHE_DIR": str(cache / "numba"),
        **isolated(cache / "home"),
        "PATH": os.pathsep.join([str(Path(sys.executable).parent), os.environ.get("PATH", "")]),
        "PYTHONPATH": os.pathsep.join([str(ROOT), str(ROOT / "book" / "tools" / "watching")]),
        "VCL_TRAIL": str(cache / f"{chapter}.trail"),
        "TQDM_DISABLE": "1",  # a progress bar is no part of a page
        "IPYTHONDIR": str(cache / "home" / chapter),  # two kernels must not race to make one
        "PYTHONWARNINGS": "error::RuntimeWarning",
        "VCL_CACHE": str(cache / "runs"),
        "LOKY_MAX_CPU_COUNT": str(cores),
        # The order of a threaded sum can change its last digit.
        **dict.fromkeys(THREADS, "1"),
    }


def python(module: str) -> list[str]:
    """Runs its `main`. Kernels and Sphinx keep most of what they make, so seldom collect it."""
    program = f"import gc; gc.set_threshold(10**5); from {module} import main; main()"
    return [sys.executable, "-c", program]
