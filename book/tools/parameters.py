"""Read PARAMS as people type them. The value in the notebook says what type is wanted."""

import re
from dataclasses import replace
from typing import Any

from book.kit.parameters import RETIRED, read, warn_of_retired
from book.tools.project import BuildError, Request, defaults, require_known

EXAMPLE = "SEEDS=4 DIMS=[2, 4]"
NAME = re.compile(r"(?:^|[\s,;]+)([A-Za-z_]\w*)\s*=")


def apply(text: str, request: Request) -> Request:
    """The request, with the parameters that `text` sets."""
    before, *rest = NAME.split(text)
    if before.strip():
        raise BuildError(f"Write parameters as in {EXAMPLE!r}; got {before.strip()!r}.")
    usual = [defaults(chapter) for chapter in request.selected]
    known = {name for values in usual for name in values}
    retired = {name for chapter in request.selected for name in RETIRED.get(chapter, [])}
    overrides: dict[str, Any] = {}
    for typed, value in zip(rest[::2], rest[1::2]):
        alike = [name for name in known | retired if name.lower() == typed.lower()]
        name = alike[0] if len(alike) == 1 else typed
        for chapter in request.selected:
            warn_of_retired(chapter, [name])
        if name in retired - known:
            continue
        require_known(name, known, "parameter")
        if name == "SEED":
            raise BuildError("Give the seed as SEED=n (or --seed n), not among the parameters.")
        if name in overrides:
            raise BuildError(f"{name} is given twice; keep one.")
        value = value.strip().rstrip(",;").strip().strip("'\"")
        try:
            readings = [read(value, values[name]) for values in usual if name in values]
            if len(set(map(repr, readings))) > 1:
                raise ValueError("it has another type in each chapter; choose one with CHAPTER")
        except ValueError as error:
            raise BuildError(f"{name}={value}: {error}.") from None
        overrides[name] = readings[0]
    return replace(request, overrides=overrides)
