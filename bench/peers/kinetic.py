"""Fokker–Planck runs on fpcross, and space-time collocation on the full grid."""
import importlib.util
import inspect
import json
import sys
import types

import numpy as np
from harness import main, measure, optional


def fpcross():
    """It imports plots and progress bars that these runs never draw, so those may be absent."""
    for names in (["matplotlib", "matplotlib.pyplot", "matplotlib.ticker"], ["tqdm"]):
        if importlib.util.find_spec(names[0]) is None:
            for name in names:
                sys.modules[name] = types.ModuleType(name)
                sys.modules[name].__dict__.update(MaxNLocator=None, tqdm=None)
    return optional("fpcross")


def density(make, error, steps, to, repeats):
    peer = fpcross()

    def work():
        equation = make(peer)
        equation.set_grid_time(m=steps, t=to)
        equation.init()
        solver = peer.FPCross(equation, with_log=False)
        solver.solve()
        return solver

    if peer:
        measure("fpcross", work, lambda solver: {"error": float(error(solver))}, repeats)


def relax(steps, matrix):
    rows = json.loads(matrix)

    def make(peer):
        equation = peer.EquationOUP(d=len(rows))
        equation.set_coef_rhs(np.array(rows))
        return equation

    density(make, lambda solver: solver.es_list[-1], steps, 5.0, 2)


def shear(steps, psi):
    density(lambda peer: peer.EquationDum(d=3), lambda s: abs(s.eq.psi_list[-1] - psi), steps, 10.0, 1)


def collocate(n):
    """Test 2 by GMRES without a matrix. The preconditioner inverts the terms in time and diffusion exactly."""
    from scipy.linalg import schur
    from scipy.sparse.linalg import LinearOperator, gmres

    def along(matrix, u, axis):
        lead = int(np.prod(u.shape[:axis]))
        product = u @ matrix.T if axis == 3 else matrix @ u.reshape(lead, u.shape[axis], -1)
        return product.reshape(u.shape[:axis] + (len(matrix),) + u.shape[axis + 1:])

    s = -np.cos(np.pi * np.arange(n) / (n - 1))
    signs = (-1.0) ** np.arange(n) * np.r_[2, np.ones(n - 2), 2]
    slope = np.outer(signs, 1 / signs) / (s[:, None] - s + np.eye(n))
    slope -= np.diag(slope.sum(1))
    inner = slice(1, -1)
    unknown = (slice(1, None), inner, inner, inner)
    t, x, y, z = np.ix_((s + 1) / 2, s, s, s)
    exact = np.sin(2 * np.pi * (t + x + y + z))

    def work():
        kappa = np.exp(-t[1:] ** 2)
        speeds = [f(2 * np.pi * s[inner]) for f in (np.sin, np.cos, np.sin)]
        reaction = np.cos(2 * np.pi * (t + x + y + z))[unknown].copy()
        curvature = (slope @ slope)[inner]
        drifts = [speed[:, None] * slope[inner] for speed in speeds]

        def operator(part, columns):
            """`part(k)` is the field on the nodes that the derivative along axis k reads."""
            total = along(2 * slope[1:, columns[0]], part(0), 0) + reaction * part(None)
            for k in (1, 2, 3):
                total += along(drifts[k - 1][:, columns[k]], part(k), k)
                total -= kappa * along(curvature[:, columns[k]], part(k), k)
            return total

        values, vectors = np.linalg.eig(-curvature[:, inner])
        values, vectors = values.real, vectors.real
        inverse = np.linalg.inv(vectors)
        sums = (values[:, None, None] + values[:, None] + values).ravel()
        triangle, basis = schur(2 * slope[1:, 1:] / kappa.reshape(-1, 1), output="complex")

        def precondition(r):
            r = r / kappa
            for k in (1, 2, 3):
                r = along(inverse, r, k)
            w = basis.conj().T @ r.reshape(n - 1, -1)
            for i in reversed(range(n - 1)):
                w[i] = (w[i] - triangle[i, i + 1:] @ w[i + 1:]) / (triangle[i, i] + sums)
            r = np.ascontiguousarray((basis @ w).real).reshape(r.shape)
            for k in (1, 2, 3):
                r = along(vectors, r, k)
            return r.ravel()

        convection = sum(speed.reshape([-1] + [1] * (2 - k)) for k, speed in enumerate(speeds))
        source = 2 * np.pi * (1 + convection) * reaction + (12 * np.pi**2 * kappa + reaction) * exact[unknown]
        data = exact.copy()
        data[unknown] = 0
        everything = slice(None)
        lifted = lambda k: data[tuple(everything if m == k else unknown[m] for m in range(4))]
        rhs = precondition(source - operator(lifted, [everything] * 4))
        matrix = LinearOperator(
            (rhs.size, rhs.size),
            lambda u: precondition(operator(lambda _: u.reshape(source.shape), unknown)),
            dtype=float,
        )
        # SciPy has renamed its relative tolerance.
        name = "rtol" if "rtol" in inspect.signature(gmres).parameters else "tol"
        return gmres(matrix, rhs, atol=0, restart=25, maxiter=2, **{name: 5e-11})[0]

    wanted = exact[unknown].ravel()
    error = lambda u: {"error": float(np.linalg.norm(u - wanted) / np.linalg.norm(wanted))}
    measure("NumPy on the full grid", work, error, repeats=1)


main({"relax": relax, "shear": shear, "collocate": collocate})
