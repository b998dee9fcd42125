"""`python -m vcl.compiled`: record that the kernels mirror the readable files as they are now."""

from vcl.checking.shipped import FOLDER, MIRRORED, source_hash

names = MIRRORED.read_text(encoding="utf-8").split()[::2]
lines = [f"{name} {source_hash([FOLDER / name])}\n" for name in names]
MIRRORED.write_text("".join(lines), encoding="utf-8")
