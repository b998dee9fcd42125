"""Refuse a Python that the pins do not cover. Python 3.6 can still run this file."""

import sys

OLDEST, NEWEST = (3, 11), (3, 14)


def require_supported() -> None:
    if not OLDEST <= sys.version_info[:2] <= NEWEST:
        found, oldest, newest = (f"{v[0]}.{v[1]}" for v in (sys.version_info, OLDEST, NEWEST))
        sys.exit(
            f"The book needs Python {oldest} to {newest}, not {found}: "
            f"install one of those and run `make book PYTHON=python{newest}`."
        )


if __name__ == "__main__":
    require_supported()
