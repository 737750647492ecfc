"""Sparse factorisation and conjugate gradients on SciPy."""
from functools import reduce

import numpy as np
from harness import main, measure
from scipy.sparse import diags, kronsum
from scipy.sparse.linalg import cg, splu


def laplacian(sizes):
    return reduce(kronsum, [diags([-1.0, 2.0, -1.0], [-1, 0, 1], (m, m)) for m in sizes])


def factor(*sizes):
    A = laplacian(sizes).tocsc()
    x = np.ones(A.shape[0])
    measure(
        "splu",
        lambda: splu(A, "MMD_AT_PLUS_A", diag_pivot_thresh=0, options={"SymmetricMode": True}),
        lambda lu: {"error": float(np.abs(lu.solve(A @ x) - x).max())},
        repeats=3 if len(sizes) == 2 else 1,
    )


def steps(m, count, shuffled):
    A = laplacian([m, m]).tocsr()
    if shuffled:
        order = np.arange(m * m)
        order[: m * m - 1] = order[: m * m - 1].reshape(-1, 2)[:, ::-1].ravel()
        A = A[order][:, order].sorted_indices()
    b = np.ones(m * m)
    measure("SciPy", lambda: cg(A, b, rtol=1e-30, maxiter=count), repeats=3)


main({"factor": factor, "steps": steps})
