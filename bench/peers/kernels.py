"""Dense kernels on NumPy and SciPy."""
import numpy as np
from harness import main, measure

rng = np.random.default_rng(1)


def workload(kernel, definite=False):
    def run(m, n, calls):
        a, b = rng.standard_normal((m, n)), rng.standard_normal((n, n))
        if definite:
            a = a + a.T + n * np.eye(n)

        def repeat():
            for _ in range(calls):
                kernel(a, b)

        measure("NumPy", repeat)

    return run


def lu(a, _):
    from scipy.linalg import lu_factor

    return lu_factor(a)


main({
    "product": workload(np.matmul),
    "qr": workload(lambda a, _: np.linalg.qr(a)),
    "svd": workload(lambda a, _: np.linalg.svd(a, full_matrices=False)),
    "eigen": workload(lambda a, _: np.linalg.eigh(a), definite=True),
    "lu": workload(lu),
    "cholesky": workload(lambda a, _: np.linalg.cholesky(a), definite=True),
})
