"""The conductivity of a labelled image along axis 0, by TauFactor on one core."""
import contextlib
import io

import numpy as np
from harness import main, measure, optional

# TauFactor itself looks at its result after every so many sweeps.
SWEEPS_PER_CHECK = 100
MOST_SWEEPS = 10_000


def conduction(path, n, reference, accuracy, *conductivity):
    taufactor = optional("taufactor")
    if taufactor is None:
        return
    optional("torch").set_num_threads(1)
    labels = np.fromfile(path, np.uint8).reshape(n, n, n)
    by_label = dict(enumerate(reversed(conductivity)))

    def work():
        solver = taufactor.PeriodicMultiPhaseSolver(labels, dict(by_label), device="cpu")
        error = np.inf
        while error > accuracy and solver.iter < MOST_SWEEPS:
            with contextlib.redirect_stdout(io.StringIO()):
                solver.solve(iter_limit=solver.iter + SWEEPS_PER_CHECK, verbose=False, conv_crit=0)
            error = abs(float(solver.D_eff[0]) / reference - 1)
        return {"error": error, "evaluations": solver.iter}

    measure("TauFactor", work, lambda result: result, repeats=1)


main({"conduction": conduction})
