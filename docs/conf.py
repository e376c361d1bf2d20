"""Builds the site from the README and these pages: sphinx-build -W -c docs . build/site"""

import inspect
import re
import shutil
from pathlib import Path

import skswarm

project, release = "skswarm", skswarm.__version__
extensions = ["myst_parser", "numpydoc", "sphinx.ext.autodoc", "sphinx.ext.autosummary"]
root_doc, default_role = "README", "literal"
include_patterns = ["*.md", "docs/*.md", "docs/generated/*.rst"]
exclude_patterns = [".*", "benchmarks", "build", "skswarm", "tests"]
templates_path = [str(Path(__file__).with_name("templates"))]
html_static_path, html_css_files = ["static"], ["wide.css"]
smartquotes = False  # docstrings quote strings that people copy
myst_heading_anchors = 3
autosummary_filename_map = {
    "skswarm.diagnostics.Balance": "balance_class"
}  # some disks ignore case
autodoc_typehints = "none"
numpydoc_show_class_members = False
html_theme, html_title, html_show_copyright = "furo", f"skswarm {release}", False

CONTENTS_ROW = re.compile(r"^\| ([^|]*?) ?\| \[[^]]+\]\(([\w/]+)\.md\) \|", re.MULTILINE)
API_LINK = re.compile(r"\[`([\w.]+)`\]\((?:docs/)?api\.md#[\w-]+\)")


def sidebar(readme):
    """The README's table of the manual, whose first column names each group of pages."""
    for group, page in CONTENTS_ROW.findall(readme.partition("\n## Manual\n")[2]):
        if group:
            yield f":::\n\n:::{{toctree}}\n:hidden:\n:caption: {group}\n"
        yield page


def adapt_page(app, name, source):
    """As plain Markdown a name links to its chapter of the API, and here to its own page."""
    source[0] = API_LINK.sub(r"{py:obj}`~skswarm.\1`", source[0])
    if name == root_doc:
        trees = "\n".join(sidebar(source[0])).removeprefix(":::")
        source[0] += f"{trees}\n:::\n".replace(":::", "```")


def is_skipped(app, what, name, member, skip, options):
    """What the estimators inherit from scikit-learn is in its manual."""
    owner = getattr(getattr(member, "fget", member), "__module__", None) or ""
    return skip or not owner.startswith("skswarm")


def constructor_of(app, what, name, value, options, signature, returns):
    """Sphinx would show that of `__new__`, which in the optimizers takes anything."""
    if what == "class":
        parameters = inspect.signature(value.__init__).parameters.values()
        plain = [parameter.replace(annotation=parameter.empty) for parameter in parameters]
        return str(
            inspect.Signature(plain[1:] if value.__init__ is not object.__init__ else [])
        ), None
    return None


def add_front_page(app, error):
    if error is None:
        shutil.copy(Path(app.outdir, "README.html"), Path(app.outdir, "index.html"))


def setup(app):
    app.connect("source-read", adapt_page)
    app.connect("autodoc-skip-member", is_skipped)
    app.connect("autodoc-process-signature", constructor_of)
    app.connect("build-finished", add_front_page)
