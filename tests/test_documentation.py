"""The examples, and the code in the README and the docs, all run."""

import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]
BLOCK = re.compile(r"^```python\n(.*?)^```", re.DOTALL | re.MULTILINE)


def run_script(path, folder):
    environment = os.environ | {"MPLBACKEND": "Agg"}
    finished = subprocess.run(
        [sys.executable, path], cwd=folder, env=environment, capture_output=True, text=True
    )
    assert finished.returncode == 0, finished.stderr
    return finished.stdout


@pytest.mark.parametrize("example", sorted(ROOT.glob("examples/*.py")), ids=lambda path: path.stem)
def test_example(example, tmp_path):
    assert run_script(example, tmp_path)
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize(
    "page", [page for page in PAGES if BLOCK.search(page.read_text())], ids=lambda path: path.stem
)
def test_code_in_page(page, tmp_path):
    script = tmp_path / "page.py"
    script.write_text("\n".join(BLOCK.findall(page.read_text())))
    run_script(script, tmp_path)


@pytest.mark.parametrize("page", PAGES, ids=lambda path: path.stem)
def test_links_lead_to_files(page):
    targets = re.findall(r"\]\((?!https?:|#)([^)#\s]+)", BLOCK.sub("", page.read_text()))
    assert [target for target in targets if not (page.parent / target).exists()] == []


@pytest.mark.skipif(not shutil.which("cc"), reason="needs a C compiler")
def test_the_objective_in_c(tmp_path):
    page = (ROOT / "docs/methods.md").read_text()
    source, use = re.findall(r"^```(?:c|py)\n(.*?)^```", page, re.DOTALL | re.MULTILINE)
    (tmp_path / "cost.c").write_text(source)
    subprocess.run(source.splitlines()[0].strip("/* ").split(), cwd=tmp_path, check=True)
    script = tmp_path / "page.py"
    script.write_text(BLOCK.search(page)[1] + use)
    run_script(script, tmp_path)


def test_the_figures_in_the_pages_are_the_saved_ones():
    check = [sys.executable, ROOT / "benchmarks/publish.py", "--check"]
    finished = subprocess.run(check, capture_output=True, text=True)
    assert finished.returncode == 0, finished.stderr
