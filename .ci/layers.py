"""Runs import-linter on the contracts in pyproject.toml: python .ci/layers.py

It reads only Python, so it gets a copy of the package in which each Cython module is its imports.
"""

import re
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

ROOT = Path(__file__).parents[1]
IMPORT = re.compile(r"^\s*from (skswarm[\w.]*) c?import", re.MULTILINE)

with tempfile.TemporaryDirectory() as folder:
    shutil.copy(ROOT / "pyproject.toml", folder)
    for source in ROOT.glob("skswarm/**/*.p*"):
        if source.suffix in (".py", ".pyx", ".pxd"):
            text = source.read_text(encoding="utf-8")
            if source.suffix != ".py":
                text = "".join(f"import {module}\n" for module in IMPORT.findall(text))
            copy = Path(folder, source.relative_to(ROOT)).with_suffix(".py")
            copy.parent.mkdir(parents=True, exist_ok=True)
            with copy.open("a", encoding="utf-8") as file:
                file.write(text)
    sys.exit(subprocess.run(["lint-imports", "--no-cache"], cwd=folder).returncode)
