import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]


class Copy:
    """The project as a source archive would unpack it: no git, and an awkward folder name."""

    def __init__(self, parent):
        self.root = parent / "dépôt de l'élève"
        self.root.mkdir()
        for name in ["vcl", "book", "notebooks"]:
            shutil.copytree(
                ROOT / name, self.root / name, ignore=shutil.ignore_patterns(".*", "*.pyc")
            )
        for name in ["_config.yml", "_toc.yml", "pyproject.toml", "README.md", "LICENSE"]:
            shutil.copy(ROOT / name, self.root)

    def edit(self, name, old, new):
        text = (self.root / name).read_text(encoding="utf-8")
        assert text.count(old) == 1
        (self.root / name).write_text(text.replace(old, new), encoding="utf-8")

    def start(self, *arguments, **environment):
        inherited = {k: v for k, v in os.environ.items() if not k.startswith("BOOK_")}
        return subprocess.Popen(
            [sys.executable, "-m", "book", *arguments],
            cwd=self.root,
            env=inherited | environment,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            text=True,
            start_new_session=True,
        )

    def book(self, *arguments, fails=False, **environment):
        process = self.start(*arguments, **environment)
        output = process.communicate()[0]
        assert bool(process.returncode) == fails, output
        assert "Traceback (most recent" not in output
        return output


@pytest.fixture
def copy(tmp_path):
    return Copy(tmp_path)
