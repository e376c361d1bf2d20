"""A call that a release took is still taken, and means the same."""

import json
from pathlib import Path

import pytest
from surface import parameters_of, public_callables

RELEASED = {
    f"{path.parent.name} {name}": parameters
    for path in sorted(Path(__file__).parent.glob("*/signatures.json"))
    for name, parameters in json.loads(path.read_text()).items()
}
CURRENT = public_callables()
# Defaults that gave wrong results, with what stands in their place.
CORRECTED = {
    "noisy KEYWORD_ONLY False": "noisy KEYWORD_ONLY None",
    "ctol KEYWORD_ONLY 1e-08": "ctol KEYWORD_ONLY None",
}


def positional(parameters):
    return [parameter for parameter in parameters if "POSITIONAL" in parameter.split()[1]]


@pytest.mark.parametrize("name", RELEASED)
def test_a_released_signature_holds(name):
    released = [CORRECTED.get(parameter, parameter) for parameter in RELEASED[name]]
    if name.endswith(
        ".Optimizer"
    ):  # its *args and **kwargs were those of __new__, and took nothing
        released = []
    current = parameters_of(CURRENT[name.split()[1]])
    assert set(released) <= set(current)
    assert positional(current)[: len(positional(released))] == positional(released)
    added = set(current) - set(released)
    assert [p for p in added if p.endswith(" required") and " VAR_" not in p] == []
