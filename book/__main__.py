"""`python -m book`: build, print or verify the book."""

import io
import os
import signal
import sys
import warnings

from book.tools.interpreter import require_supported


def interrupt(*_: object) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # a second Ctrl-C must not cut the clean-up short
    signal.signal(signal.SIGTERM, signal.SIG_IGN)
    raise KeyboardInterrupt


def main() -> int:
    require_supported()
    if sys.getfilesystemencoding() == "ascii":  # this locale cannot spell every folder's name
        os.execv(sys.executable, [sys.executable, "-X", "utf8", "-m", "book", *sys.argv[1:]])
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")  # a pipe on Windows has no θ
    if sys.warnoptions:  # PYTHONWARNINGS=error would make any library's deprecation fatal
        warnings.simplefilter("ignore")
    signal.signal(signal.SIGINT, interrupt)
    signal.signal(signal.SIGTERM, interrupt)
    try:
        from book.tools import commands  # only now: it needs a supported Python, and takes a moment

        return commands.main()
    except KeyboardInterrupt:
        advice = "Run the same command to resume: finished chapters and runs are kept."
        if sys.argv[1:2] in (["verify"], ["reference"]):
            advice = "This command uses no cache, so it will start again from the beginning."
        print("\n" * sys.stderr.isatty() + f"Interrupted. {advice}", file=sys.stderr)
        return 130


if __name__ == "__main__":
    sys.exit(main())
