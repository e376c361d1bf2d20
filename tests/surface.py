"""The public names of the installed package, with their signatures."""

import inspect

import skswarm


def public_callables():
    found = {}
    for module in (skswarm, skswarm.problems, skswarm.diagnostics, skswarm.plot):
        for name in module.__all__:
            if callable(value := getattr(module, name)):
                found[f"{module.__name__}.{name}"] = value
    problem = skswarm.problems.get("sphere", 2)
    returned = {
        "Run": type(skswarm.PSO().start([(0, 1)])),
        "Comparison": type(skswarm.compare(["pso"], [problem], repeats=1, maxfev=1)),
    }
    for name, owner in (found | returned).items():
        if inspect.isclass(owner):
            found |= {f"{name}.{member}": value for member, value in own_members(owner)}
    return found


def own_members(owner):
    """Methods and properties, but for those that scikit-learn provides."""
    for name in dir(owner):
        source = next(kind for kind in owner.__mro__ if name in vars(kind))
        public = name == "__call__" or not name.startswith(("_", "set_"))
        if public and source.__module__.startswith("skswarm"):
            value = getattr(owner, name)
            if callable(value) or isinstance(value, property):
                yield name, value


def parameters_of(value):
    """Each parameter's name, kind and default, as text. A property has none."""
    if isinstance(value, property):
        return []
    return [
        f"{p.name} {p.kind.name} {'required' if p.default is p.empty else repr(p.default)}"
        for p in inspect.signature(value).parameters.values()
    ]
