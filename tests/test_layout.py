"""The library is laid out as docs/architecture.md says."""

import ast
import re

from conftest import ROOT

FILES = {
    path.relative_to(ROOT / "vcl").with_suffix("").as_posix(): path
    for path in (ROOT / "vcl").rglob("*.py")
    if not path.name.startswith("__")
}


def imports(path):
    source = re.sub(r"if TYPE_CHECKING:.*\n(    .*\n)+", "", path.read_text("utf-8"))
    for node in ast.walk(ast.parse(source)):
        if isinstance(node, ast.ImportFrom) and node.module.startswith("vcl"):
            base = node.module.split(".")[1:]
            yield from FILES.keys() & {
                "/".join(base),
                *("/".join([*base, a.name]) for a in node.names),
            }


def test_each_file_imports_only_those_listed_before_it():
    text = (ROOT / "docs/architecture.md").read_text("utf-8").partition("**One policy")[0]
    rows = [line.split("|")[2] for line in text.splitlines() if line.startswith("|")]
    order = re.findall(r"`([\w/]+)`", "".join(rows))
    assert sorted(order) == sorted(FILES)
    for place, name in enumerate(order):
        assert set(imports(FILES[name])) <= set(order[:place]), name
