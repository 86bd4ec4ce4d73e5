"""The restart that spares Newton's method a step for each reserve that a current washes out."""

import numpy as np

import reservelib as rl
from reservelib._models.fishing import equilibrium
from reservelib._operator.build import cell_operator


def test_a_long_washout_takes_few_solves_and_ends_at_the_same_equilibrium(monkeypatch):
    eggs = np.full((400, 10), 0.2)
    eggs[:, 0], eggs[350, 1] = 1, 0.3  # one slightly better reserve, far downstream
    coast = rl.Coast(np.ones(eggs.size), 0, 5)
    operator = cell_operator(rl.kernels.AsymmetricLaplace(8, 100, 1), coast, eggs.ravel())
    curve, solves, solver = (
        rl.recruitment.HockeyStick(operator.eigenvalue() / 1.001),
        [],
        operator.solver,
    )
    monkeypatch.setattr(operator, "solver", lambda *given: solves.append(1) or solver(*given))

    found = equilibrium.equilibrium(operator, curve)
    few = len(solves)
    plain = equilibrium._newton(operator, curve, operator.apply(np.ones(eggs.size)), 2000)
    assert found.max() > 0
    np.testing.assert_allclose(found, plain, rtol=0, atol=1e-10)
    assert few < 50 < len(solves) - few
