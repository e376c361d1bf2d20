"""A call that a release took is still taken, and means the same."""

import json
from pathlib import Path

import pytest
from surface import parameters_of, public_callables

RELEASED = json.loads((Path(__file__).parent / "c3d730e/signatures.json").read_text())
CURRENT = public_callables()
# Defaults that gave wrong results, with what stands in their place.
CORRECTED = {"ctol KEYWORD_ONLY 1e-08": "ctol KEYWORD_ONLY None"}


def positional(parameters):
    return [parameter for parameter in parameters if "POSITIONAL" in parameter.split()[1]]


@pytest.mark.parametrize("name", RELEASED)
def test_a_released_signature_holds(name):
    released = [CORRECTED.get(parameter, parameter) for parameter in RELEASED[name]]
    current = parameters_of(CURRENT[name])
    assert set(released) <= set(current)
    assert positional(current)[: len(positional(released))] == positional(released)
    added = set(current) - set(released)
    assert [p for p in added if p.endswith(" required") and " VAR_" not in p] == []
