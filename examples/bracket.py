"""The lightest bracket, by finite elements: a search on a coarse mesh guides one on a fine mesh.

It needs scikit-fem. A steel plate, 200 mm long, is held at one end and loaded at the other.
"""

import numpy as np
import skfem
from skfem.helpers import sym_grad
from skfem.models.elasticity import lame_parameters, linear_elasticity, linear_stress

import skswarm

LENGTH, LOAD, DENSITY = 200, 2000, 7.85e-3  # mm, N, g/mm³
STEEL = lame_parameters(210e3, 0.3)


def simulate(x, cell):
    """The mesh is made anew for each design, so the outputs jump as cells come and go."""
    places = np.linspace(0, LENGTH, len(x["depths"]))
    across = max(round(x["depths"].max() / cell), 2)
    grid = np.linspace(0, LENGTH, round(LENGTH / cell) + 1), np.linspace(-1, 0, across + 1)
    mesh = skfem.MeshTri.init_tensor(*grid)
    mesh = mesh.morphed(None, lambda p: p[1] * np.interp(p[0], places, x["depths"]))
    basis = skfem.Basis(mesh, skfem.ElementVector(skfem.ElementTriP2()), intorder=2)
    tip, force = basis.get_dofs(lambda p: p[0] == LENGTH).all("u^2"), basis.zeros()
    force[tip] = -LOAD / x["thickness"] / len(tip)
    stiffness = linear_elasticity(*STEEL).assemble(basis)
    moves = skfem.solve(*skfem.condense(stiffness, force, D=basis.get_dofs(lambda p: p[0] == 0)))
    (along, shear), (_, down) = linear_stress(*STEEL)(sym_grad(basis.interpolate(moves)))
    stress = np.sqrt(along**2 - along * down + down**2 + 3 * shear**2).mean(axis=1).max()
    area = np.diff(places) @ (x["depths"][1:] + x["depths"][:-1]) / 2
    return DENSITY * area * x["thickness"], {"stress": stress, "sag": -moves[tip].mean()}


DESIGN = {
    "bounds": {"depths": skswarm.Real(8, 60, shape=4), "thickness": (3, 10)},
    "constraints": skswarm.OutputConstraint(ub={"stress": 200, "sag": 1}),
}

if __name__ == "__main__":
    coarse = skswarm.minimize(simulate, args=(12,), maxfev=60, rng=0, **DESIGN)
    fine = skswarm.minimize(
        simulate, args=(5,), maxfev=15, rng=0, prior_evaluations=coarse, **DESIGN
    )
    print(f"Coarse mesh: {coarse.fun:.1f} g after {coarse.nfev} solves")
    print(f"Fine mesh: {fine.fun:.1f} g after {fine.nfev} more, with {fine.outputs}")
