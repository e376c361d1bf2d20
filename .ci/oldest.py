"""Prints the oldest versions that pyproject.toml allows, for one of: build, required, run."""

import sys
import tomllib
from pathlib import Path

settings = tomllib.loads(Path("pyproject.toml").read_text(encoding="utf-8"))
project = settings["project"]
groups = {
    "build": settings["build-system"]["requires"],
    "required": project["dependencies"],
    "run": project["dependencies"] + project["optional-dependencies"]["test"],
}
print(*(requirement.replace(">=", "==") for requirement in groups[sys.argv[1]]), sep="\n")
