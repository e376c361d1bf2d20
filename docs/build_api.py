"""Writes api.md from the docstrings. Run it after changing one: python docs/build_api.py"""

import inspect
import re
import textwrap
from collections import Counter
from pathlib import Path

import skswarm
from skswarm._studies.comparison import Comparison
from skswarm.plot._display import Display

PAGE = Path(__file__).with_name("api.md")
INTRODUCTION = """\
# API

`python docs/build_api.py` writes this page from the docstrings. Whatever is not here is private.
`Comparison` is only returned and `Display` only inherited, so they are not exported."""

SECTION = re.compile(r"^(\w+)\n-{3,}\n", re.MULTILINE)
NEVER_CONSTRUCTED = (
    skswarm.Optimizer,
    Display,
    skswarm.Run,
    Comparison,
    skswarm.diagnostics.Balance,
)


def chapters():
    """Each chapter's title and opening text, with its objects by name."""
    methods = {method.__name__: method for method in skswarm.all_optimizers().values()}
    top = {name: value for name, value in exports(skswarm).items() if name not in methods}
    studies = {name: top.pop(name) for name in ("compare", "self_tune")}
    bases = {name: top.pop(name) for name in ("Optimizer", "Run")}
    yield "Entry points", "", {"minimize": top.pop("minimize")} | top
    yield "Estimator and ask/tell", "", bases
    yield "Methods", "[Choosing a method](methods.md) sets them side by side.", methods
    yield "Studies", "", studies | {"Comparison": Comparison}
    for module in (skswarm.problems, skswarm.diagnostics, skswarm.plot):
        prefix = module.__name__.removeprefix("skswarm.")
        objects = {f"{prefix}.{name}": value for name, value in exports(module).items()}
        objects |= {"Display": Display} if module is skswarm.plot else {}
        yield prefix.capitalize(), prose(inspect.getdoc(module)), objects


def exports(module):
    return {name: value for name in module.__all__ if callable(value := getattr(module, name))}


def members(owner):
    """The documented methods and properties that a class defines itself."""
    names = [name for name in vars(owner) if name == "__call__" or not name.startswith("_")]
    values = {name: getattr(owner, name) for name in names}
    return {
        name: value
        for name, value in values.items()
        if (inspect.isroutine(value) or isinstance(value, property)) and value.__doc__
    }


def signature(name, value):
    """Without annotations, which print differently from one version of Python to the next."""
    parameters = [
        parameter.replace(annotation=parameter.empty)
        for parameter in inspect.signature(value).parameters.values()
        if parameter.name != "self"
    ]
    return f"{name}{inspect.Signature(parameters)}"


def sections(value):
    """A docstring's opening text, and its sections by title."""
    opening, *rest = SECTION.split(inspect.getdoc(value))
    return opening, dict(zip(rest[::2], rest[1::2], strict=True))


def fields(text):
    """The names, the type and the description of each item in a section such as Parameters."""
    for item in re.split(r"\n(?=\S)", text.strip()):
        head, _, description = item.partition("\n")
        names, _, kind = head.partition(" : ")
        yield names.split(", "), kind, description


def fenced(code, language="text"):
    return f"```{language}\n{code}\n```"


def one_line(text):
    return " ".join(text.replace("``", "`").split())


def prose(text):
    return "\n\n".join(
        fenced(textwrap.dedent(part))
        if part.startswith(" ")
        else part
        if part.startswith("- ")
        else re.sub("::$", ":", one_line(part))
        for part in text.strip().split("\n\n")
    )


def bullet(names, kind, description):
    head = ", ".join(f"`{name}`" for name in names)
    kind = f" ({one_line(kind)})".replace("*", r"\*") if kind else ""
    return f"- {head}{kind}: {one_line(description)}".removesuffix(": ")


def section(title, text):
    if title == "Examples":
        return fenced(text.strip(), "pycon")
    if title == "References":
        return f"Source: {one_line(text)}"
    if title == "Returns":
        head, _, description = text.partition("\n")
        return f"Returns `{head}`. {one_line(description)}".rstrip()
    items = "\n".join(bullet(*field) for field in fields(text))
    return items if title == "Parameters" else f"{title}:\n\n{items}"


def body(value):
    opening, titled = sections(value)
    return [prose(opening), *(section(title, text) for title, text in titled.items())]


def entry(name, value):
    yield f"### `{name}`"
    if value not in NEVER_CONSTRUCTED:
        call = signature(value.__name__, value)
        yield fenced(textwrap.fill(call, 96, subsequent_indent="    ", break_on_hyphens=False))
    yield from body(value)
    if inspect.isclass(value):
        for member, function in members(value).items():
            yield f"#### `{signature(member, function) if callable(function) else member}`"
            yield from body(function)


def link(name, taken):
    """Code hosts number the anchors of headings that differ only in case."""
    anchor = name.lower().replace(".", "")
    suffix = f"-{taken[anchor]}" if taken[anchor] else ""
    taken[anchor] += 1
    return f"[`{name}`](#{anchor}{suffix})"


def page():
    index, blocks, taken = ["| Chapter | Names |", "|---|---|"], [], Counter()
    for title, opening, objects in chapters():
        index.append(f"| {title} | {', '.join(link(name, taken) for name in objects)} |")
        blocks += [f"## {title}", opening]
        blocks += [block for name, value in objects.items() for block in entry(name, value)]
    return "\n\n".join(filter(None, [INTRODUCTION, "\n".join(index), *blocks])) + "\n"


if __name__ == "__main__":
    PAGE.write_text(page(), encoding="utf-8")
