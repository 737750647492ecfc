"""The rival surrogates. The command line names a function, and stdin holds its arguments as JSON.

Coordinates have unit variance: each is uniform on (-√3, √3), or standard normal.
"""
import functools
import importlib.metadata
import json
import math
import sys
import time
import warnings

# The basis of the chaos is not raised past this many terms.
MAX_TERMS = 3000


def versions(packages):
    """The version of each package that is installed."""
    found = {}
    for name in packages:
        try:
            found[name] = importlib.metadata.version(name)
        except importlib.metadata.PackageNotFoundError:
            pass
    return found


def design(dimension, runs, seeds):
    """A scrambled Sobol design in the unit cube, for each seed."""
    from scipy.stats import qmc

    return [qmc.Sobol(dimension, seed=seed).random(runs).tolist() for seed in seeds]


def sparse_chaos(x, y, bounded):
    """LARS, with the hyperbolic norm and the degree chosen by the corrected leave-one-out error."""
    import openturns as ot

    ot.Log.Show(ot.Log.NONE)
    ot.TBB.Disable()
    laws = [ot.Uniform(-math.sqrt(3), math.sqrt(3)) if flat else ot.Normal() for flat in bounded]
    families = [ot.StandardDistributionPolynomialFactory(law) for law in laws]
    joint = ot.JointDistribution(laws)
    points, values = ot.Sample(x), ot.Sample([[value] for value in y])
    fits = {}

    def fit(basis, terms):
        selection = ot.LeastSquaresMetaModelSelectionFactory(ot.LARS(), ot.CorrectedLeaveOneOut())
        strategies = ot.FixedStrategy(basis, terms), ot.LeastSquaresStrategy(selection)
        algorithm = ot.FunctionalChaosAlgorithm(points, values, joint, *strategies)
        algorithm.run()
        result = algorithm.getResult()
        return min(result.getErrorHistory()), result

    for norm in (0.5, 0.75, 1.0):
        order = enumeration(len(laws), norm)
        basis = ot.OrthogonalProductPolynomialFactory(families, order)
        least, idle, degree = math.inf, 0, 0
        while idle < 2:
            degree += 1
            indices = hyperbolic_set(len(laws), norm, degree)
            if indices is None:
                break
            # Low degrees give the same set under several norms.
            if indices not in fits:
                fits[indices] = fit(basis, len(indices))
            error = fits[indices][0]
            least, idle = (error, 0) if error < least else (least, idle + 1)
    _, best = min(fits.values(), key=lambda found: found[0])
    return lambda at: list(best.getMetaModel()(ot.Sample(at)).asPoint())


@functools.cache
def enumeration(dimension, norm):
    """Multi-indices by rising norm. It remembers those that it has found, which are dear in many inputs."""
    import openturns as ot

    if norm == 1:
        return ot.LinearEnumerateFunction(dimension)
    return ot.HyperbolicAnisotropicEnumerateFunction(dimension, norm)


def hyperbolic_set(dimension, norm, degree):
    """The multi-indices whose norm is at most `degree`, or None if they are too many."""

    def count(inputs, room, power):
        """The ways to give some of `inputs` inputs a power of at most `power`."""
        if power == 0 or inputs == 0:
            return 1
        most = min(inputs, math.floor(room / power**norm + 1e-9))
        return sum(
            math.comb(inputs, n) * count(inputs - n, room - n * power**norm, power - 1)
            for n in range(most + 1)
        )

    size = count(dimension, degree**norm, degree)
    order = enumeration(dimension, norm)
    return frozenset(tuple(order(i)) for i in range(size)) if size <= MAX_TERMS else None


def gaussian_process(x, y, bounded):
    """A length for each input and fitted noise; Gaussian or Matérn 5/2, by marginal likelihood."""
    from sklearn.gaussian_process import GaussianProcessRegressor
    from sklearn.gaussian_process.kernels import RBF, ConstantKernel, Matern, WhiteKernel

    lengths = [2 * math.sqrt(len(bounded))] * len(bounded), (0.05, 1e4)
    fits = [
        GaussianProcessRegressor(
            ConstantKernel() * kernel + WhiteKernel(1e-3, (1e-10, 1)), normalize_y=True
        ).fit(x, y)
        for kernel in (RBF(*lengths), Matern(*lengths, nu=2.5))
    ]
    best = max(fits, key=lambda fit: fit.log_marginal_likelihood_value_)
    return lambda at: best.predict(at).tolist()


def predictions(rival, samples, bounded, at):
    """What a rival predicts at the points `at`, from each sample of runs, and the processor time of its fit."""
    importlib.import_module({"sparse_chaos": "openturns", "gaussian_process": "sklearn.gaussian_process"}[rival])
    answers = []
    for sample in samples:
        start = time.process_time()
        predict = globals()[rival](sample["x"], sample["y"], bounded)
        answers.append({"seconds": time.process_time() - start, "values": predict(at)})
    return answers


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    print(json.dumps(globals()[sys.argv[1]](**json.load(sys.stdin))))
