"""A notebook's voice: prose, tables and figures made from results, and the record of them."""

import base64
import io
import math
from collections.abc import Callable, Mapping, Sequence
from inspect import cleandoc
from itertools import product
from typing import Any

import matplotlib.pyplot as plt
import pandas as pd
from IPython.display import Markdown, display
from matplotlib.figure import Figure
from numpy.typing import ArrayLike

from book.kit.numbers import Estimate, Number, Share, mean_of, pretty
from book.kit.player import player_html

VERDICTS = ("consistent", "holds as corrected", "fails as printed", "not testable by simulation")


def tuning_seeds(count: int) -> range:
    """Seeds for choosing constants and gaps. They are never reported, and never change."""
    return range(count)


def markdown_table(rows: Sequence[Sequence[Any]]) -> str:
    cells = [[pretty(x) if isinstance(x, float) else str(x) for x in row] for row in rows]
    lines = ["| " + " | ".join(row) + " |" for row in cells]
    return "\n".join([lines[0], "|" + "---|" * len(rows[0]), *lines[1:]])


class Page:
    """Collects what one chapter reports. `finish` hands it to the build."""

    def __init__(self, seed: int) -> None:
        self.seed = seed
        self._numbers: dict[str, dict[str, Any]] = {}
        self._checks: dict[str, bool] = {}
        self._claims: dict[str, dict[str, Any]] = {}
        self._seeds_used = 0

    def seeds(self, count: int) -> range:
        """Seeds for reported runs: apart from the tuning seeds, and fresh for each `seed`."""
        self._seeds_used = max(self._seeds_used, count)
        first = 10**6 * (self.seed + 1)
        return range(first, first + count)

    def exact(self, name: str, value: float) -> Number:
        """Report a number that depends on no seed."""
        return self._single(name, value, "exact")

    def tuned(self, name: str, value: float) -> Number:
        """Report a choice made on the tuning seeds."""
        return self._single(name, value, "tuned")

    def sample(self, name: str, value: float) -> Number:
        """Report a number of these very runs, such as a maximum, that has no standard error."""
        return self._single(name, value, "sample")

    def estimate(self, name: str, result: Estimate) -> Estimate:
        self._numbers[name] = {"kind": "estimate", **vars(result), "text": str(result)}
        return result

    def mean(self, name: str, samples: ArrayLike) -> Estimate:
        """Report the mean of independent samples."""
        return self.estimate(name, mean_of(samples))

    def means(self, name: str, runs: pd.DataFrame) -> pd.Series:
        """Report the mean of each column; the rows are seeds."""
        labels = (", ".join(map(str, c)) if isinstance(c, tuple) else c for c in runs.columns)
        found = [self.mean(f"{name}: {label}", runs[c]) for label, c in zip(labels, runs.columns)]
        return pd.Series(found, index=runs.columns)

    def share(self, name: str, events: Sequence[bool]) -> Share:
        """Report a frequency. Its standard error is Agresti and Coull's, which is never 0."""
        result = Share(int(sum(events)), len(events))
        centre = (result.hits + 2) / (result.trials + 4)
        se = math.sqrt(centre * (1 - centre) / (result.trials + 4))
        self.estimate(name, Estimate(result.value, se, result.trials - 1))
        self._numbers[name]["text"] = str(result)
        return result

    def check(self, sentence: str, holds: Any) -> None:
        """Guard a sentence of the prose. At full size, a false one fails the build."""
        self._checks[sentence] = bool(holds)
        if not holds:
            self.say(f"**At these parameters the runs do not show that {sentence}.**")

    def claim(
        self,
        row: str,
        *,
        says: str,
        how: str,
        measured: str,
        verdict: str,
        holds: Any,
        needs_full_size: bool = False,
    ) -> None:
        """Enter a row of the claims ledger. `verdict` stands only if the check `holds`."""
        if not verdict.startswith(VERDICTS):
            raise ValueError(f"verdict must begin with one of {VERDICTS}; got {verdict!r}")
        self._claims[row] = {"says": says, "how": how, "measured": measured, "verdict": verdict}
        self._claims[row] |= {"holds": bool(holds), "needs_full_size": needs_full_size}
        if not holds:
            self.say(f"**At these parameters the check of {row} fails:** {measured}.")

    def say(self, text: str) -> None:
        display(Markdown(cleandoc(text).replace(" ± ", "\u00a0±\u00a0")))

    def table(self, frame: pd.DataFrame) -> None:
        header = [frame.index.name or "", *frame.columns]
        self.say(markdown_table([header, *frame.astype(object).itertuples(name=None)]))

    def figure(self, figure: Figure, name: str, caption: str, alt: str) -> None:
        about = {"figure": name, "caption": " ".join(caption.split()), "alt": alt}
        image = {"image/png": _png(figure, 170), "text/plain": alt}
        display(image, raw=True, metadata={"vcl": about, "image/png": {"width": 640}})
        self._caption(caption)

    def player(
        self,
        draw: Callable[..., tuple[Figure, str]],
        sliders: Mapping[str, Mapping[Any, str]],
        start: Sequence[Any],
        name: str,
        caption: str,
    ) -> None:
        """A figure with sliders, each a mapping from value to label.

        `draw(*values)` returns one frame and its description. `start` is also the still for print.
        """
        frames = []
        for values in product(*sliders.values()):
            figure, alt = draw(*values)
            frames.append((_png(figure, 115), alt))
        still, alt = draw(*start)
        about = {"figure": name, "caption": " ".join(caption.split()), "alt": alt}
        shown = {"text/html": player_html(frames, sliders, start), "image/png": _png(still, 170)}
        display(shown, raw=True, metadata={"vcl": about})
        self._caption(caption)

    def finish(self) -> None:
        used = self.seeds(self._seeds_used)
        results = {"numbers": self._numbers, "checks": self._checks, "claims": self._claims}
        results["seeds"] = {"first": used.start, "count": len(used)}
        summary = f"Recorded {len(self._numbers)} numbers and {len(self._claims)} claims."
        display({"text/plain": summary}, raw=True, metadata={"vcl": {"results": results}})

    def _single(self, name: str, value: float, kind: str) -> Number:
        self._numbers[name] = {"kind": kind, "value": float(value), "text": pretty(value)}
        return Number(value)

    def _caption(self, caption: str) -> None:
        """For JupyterLab; the book sets the caption under the figure instead."""
        display(Markdown(" ".join(caption.split())), metadata={"vcl": {"notebook_only": True}})


def _png(figure: Figure, dpi: int) -> str:
    buffer = io.BytesIO()
    figure.savefig(buffer, format="png", dpi=dpi)
    plt.close(figure)
    return base64.b64encode(buffer.getvalue()).decode()
