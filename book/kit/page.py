"""A notebook's voice: prose, tables and figures made from results, and the record of them."""

import base64
import io
import math
import os
from collections.abc import Iterable, Mapping, Sequence
from inspect import cleandoc
from pathlib import Path
from typing import Any

import pandas as pd
from fontTools.subset import Options
from IPython.display import Markdown, display
from numpy.typing import ArrayLike

from book.kit import parameters
from book.kit.numbers import Estimate, Number, Share, mean_of, pretty, ratio_of

BUILD_RUNS = Path(__file__).parents[2] / "_build" / "cache" / "runs"
VERDICTS = ("consistent", "holds as corrected", "fails as printed", "not testable by simulation")
# A PDF uses no layout table of a font, and cutting them to size is half the cost of embedding it.
getattr(Options, "_drop_tables_default", []).extend(["GDEF", "GPOS", "GSUB", "MATH"])


def unbroken(text: str) -> str:
    """So that no line ends inside a number."""
    return text.replace(" ± ", "\u00a0±\u00a0").replace(" × 10", "\u00a0×\u00a010")


def markdown_table(rows: Sequence[Sequence[Any]]) -> str:
    cells = [[pretty(x) if isinstance(x, float) else str(x) for x in row] for row in rows]
    # A bar would end its cell, and a line break its row.
    cells = [[" ".join(x.replace("|", r"\|").splitlines()) for x in row] for row in cells]
    lines = ["| " + " | ".join(row) + " |" for row in cells]
    return "\n".join([lines[0], "|" + "---|" * len(rows[0]), *lines[1:]])


def open_page(values: dict[str, Any], limits: Mapping[str, parameters.Limit]) -> "Page":
    """Start a chapter. `values` are the notebook's globals, which hold its parameters."""
    module = getattr(values.get("chapter"), "__name__", "")
    parameters.warn_of_retired(module.removeprefix("book.chapters."), values)
    parameters.require(values, limits)
    if BUILD_RUNS.is_dir():
        os.environ.setdefault("VCL_CACHE", str(BUILD_RUNS))
    from book.kit import plots  # not above: the build reads this module, and needs no matplotlib

    plots.use_style()
    page = Page(values["SEED"])
    if notice := parameters.shrink_if_hosted(values, limits):
        _for_the_notebook(notice)
    return page


class Page:
    """Collects what one chapter reports. `finish` hands it to the build."""

    def __init__(self, seed: int) -> None:
        self.seed = seed
        self._numbers: dict[str, dict[str, Any]] = {}
        self._checks: dict[str, bool] = {}
        self._claims: dict[str, dict[str, Any]] = {}
        self._seeds_used = 0

    def seeds(self, count: int) -> range:
        """Seeds for reported runs. Those for tuning count from 0, so the two never meet."""
        self._seeds_used = max(self._seeds_used, count)
        first = 10**6 * (self.seed + 1)
        return range(first, first + count)

    def needs(self, found: Iterable[Any], *names: Any) -> None:
        """Stop if an edit has taken away a policy or a case of which the text speaks."""
        found = list(dict.fromkeys(found))
        if lacking := [name for name in names if name not in found]:
            raise ValueError(
                f"this page's text needs {', '.join(map(repr, lacking))}, but the cell above has "
                f"only {found}. Put it back under that name; you may add others beside it"
            )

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
        self._numbers[name] = {"kind": "estimate", "value": result.value, "se": result.se}
        self._numbers[name] |= {"dof": result.dof, "text": str(result)}
        return result

    def mean(self, name: str, samples: ArrayLike) -> Estimate:
        """Report the mean of independent samples."""
        return self.estimate(name, mean_of(samples))

    def means(self, name: str, runs: pd.DataFrame) -> pd.Series:
        """Report the mean of each column of a positive quantity; the rows are seeds."""
        labels = (", ".join(map(str, c)) if isinstance(c, tuple) else c for c in runs.columns)
        found = (mean_of(runs[column].dropna(), positive=True) for column in runs.columns)
        means = [self.estimate(f"{name}: {label}", mean) for label, mean in zip(labels, found)]
        return pd.Series(means, index=runs.columns)

    def ratio(self, name: str, top: ArrayLike, bottom: ArrayLike) -> Estimate:
        """Report the ratio of two means over the same seeds."""
        return self.estimate(name, ratio_of(top, bottom))

    def powers(self, name: str, fits: pd.DataFrame) -> dict[Any, Estimate]:
        """Report a table from `vcl.fit_power`, each interval as if it were Gaussian."""
        return {
            row: self.estimate(f"{name}, {row}", Estimate(p, (high - low) / 2 / 1.959964, 10**9))
            for row, (p, low, high) in fits.iterrows()
        }

    def share(self, name: str, events: Any) -> Share:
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
        display(Markdown(unbroken(cleandoc(text))))

    def table(self, frame: pd.DataFrame) -> None:
        header = [frame.index.name or "", *frame.columns]
        self.say(markdown_table([header, *frame.astype(object).itertuples(name=None)]))

    def figure(
        self,
        figure: Any,
        name: str,
        caption: str,
        alt: str,
        data: pd.DataFrame | None,
        html: str | None = None,
        shown: bool = False,
    ) -> None:
        """`data` is the table that was drawn, for readers to download; None for a diagram.

        The site shows `html`, if there is any, in place of the picture. If the figure's own cell
        has `shown` it, the notebook gets only its caption.
        """
        caption, alt = (unbroken(" ".join(text.split())) for text in (caption, alt))
        about = {"figure": name, "caption": caption, "alt": alt, "html": html}
        about["csv"] = None if data is None else data.to_csv(index=False, lineterminator="\n")
        about["pdf"] = base64.b64encode(_drawn(figure, "pdf")).decode()
        about["svg"] = _drawn(figure, "svg").decode()
        image = {"text/plain": ""} if shown else {"image/svg+xml": about["svg"], "text/plain": alt}
        display(image, raw=True, metadata={"vcl": about})
        _for_the_notebook(caption)

    def finish(self, seeds: int = 0) -> None:
        """`seeds` is the most reporting seeds that a cell took without asking the page."""
        used = self.seeds(max(seeds, self._seeds_used))
        results = {"numbers": self._numbers, "checks": self._checks, "claims": self._claims}
        results["seeds"] = {"first": used.start, "count": len(used)}
        summary = f"Recorded {len(self._numbers)} numbers and {len(self._claims)} claims."
        display({"text/plain": summary}, raw=True, metadata={"vcl": {"results": results}})

    def _single(self, name: str, value: float, kind: str) -> Number:
        self._numbers[name] = {"kind": kind, "value": float(value), "text": pretty(value)}
        return Number(value)


def _for_the_notebook(text: str) -> None:
    display(Markdown(text), metadata={"vcl": {"notebook_only": True}})


def _drawn(figure: Any, kind: str) -> bytes:
    buffer, undated = io.BytesIO(), {"svg": {"Date": None}, "pdf": {"CreationDate": None}}
    figure.savefig(buffer, format=kind, dpi=200, metadata=undated.get(kind))
    figure.set_layout_engine("none")  # a second format need not work the layout out again
    return buffer.getvalue()
