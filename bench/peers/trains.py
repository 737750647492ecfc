"""The workloads of the `trains` suite, on teneva and on plain NumPy."""
import numpy as np
from harness import main, measure, optional

teneva = optional("teneva")
rng = np.random.default_rng(1)


def random_train(d, n, rank):
    ranks = [1, *[rank] * (d - 1), 1]
    return [rng.normal(0, (n * s) ** -0.5, (r, n, s)) for r, s in zip(ranks, ranks[1:])]


def advance(state, core, column):
    """One product for all the points that share an index."""
    following = np.empty((len(column), core.shape[-1]))
    for i, block in enumerate(core.transpose(1, 0, 2)):
        (chosen,) = np.nonzero(column == i)
        following[chosen] = state[chosen] @ block
    return following


def values_at(train, indices):
    state = np.ones((len(indices), 1))
    for core, column in zip(train, indices.T.copy()):
        state = advance(state, core, column)
    return state.ravel()


def distance(a, b):
    return {"error": float(np.linalg.norm(a - b) / np.linalg.norm(b))}


def rounding(d, n, rank):
    if not teneva:
        return
    x, indices = random_train(d, n, rank), rng.integers(n, size=(1000, d))
    twice = teneva.add(x, x)
    # The Gram route cannot resolve 1e-10, but it finds these exact ranks at 1e-6.
    for route, tolerance in [("SVD", 1e-10), ("Gram", 1e-6)]:
        measure(
            f"teneva ({route})",
            lambda: teneva.truncate(twice, tolerance, is_eigh=route == "Gram"),
            lambda y: distance(values_at(y, indices), values_at(twice, indices)),
        )


def tt_svd(a, tolerance):
    """Takes the singular vectors of each wide unfolding from its triangular factor."""
    allowed = (tolerance * np.linalg.norm(a)) ** 2 / (a.ndim - 1)
    train, rest = [], a.reshape(1, -1)
    for n in a.shape[:-1]:
        rest = rest.reshape(len(rest) * n, -1)
        u, sigma, _ = np.linalg.svd(np.linalg.qr(rest.T, mode="r").T, full_matrices=False)
        u = u[:, : max(1, np.count_nonzero(np.cumsum(sigma[::-1] ** 2) > allowed))]
        train.append(u.reshape(-1, n, u.shape[1]))
        rest = u.T @ rest
    return [*train, rest[:, :, None]]


def decomposition(d, n):
    a = 1 / (1 + sum(np.indices([n] * d, sparse=True)))

    def judge(train):
        full = np.ones(1)
        for core in train:
            full = np.tensordot(full, core, 1)
        return distance(full.reshape(a.shape), a)

    measure("NumPy", lambda: tt_svd(a, 1e-10), judge)
    if teneva:
        measure("teneva", lambda: teneva.svd(a, 1e-10), judge, repeats=2)


def evaluation(d, n, rank, count):
    x, indices = random_train(d, n, rank), rng.integers(n, size=(count, d))
    exact = [np.linalg.multi_dot([core[:, i] for core, i in zip(x, index)]).item() for index in indices[:200]]
    judge = lambda values: distance(values[:200], np.array(exact))
    measure("NumPy", lambda: values_at(x, indices), judge)
    if teneva:
        measure("teneva", lambda: teneva.get_many(x, indices), judge, repeats=1)


def sampling(d, n, rank, count):
    x = [np.abs(core) for core in random_train(d, n, rank)]

    def draw():
        marginals, rest = [], np.ones(1)
        for core in reversed(x):
            marginals.insert(0, core @ rest)
            rest = marginals[0].sum(axis=1)
        state, columns = np.ones((count, 1)), []
        for core, marginal in zip(x, marginals):
            sums = (state @ marginal).cumsum(axis=1)
            columns.append(np.count_nonzero(sums.T < rng.random(count) * sums[:, -1], axis=0))
            state = advance(state, core, columns[-1])
        return np.transpose(columns)

    last = np.linalg.multi_dot([*(core.sum(axis=1) for core in x[:-1]), x[-1][:, :, 0]])[0]

    def judge(indices):
        shares = np.bincount(indices[:, -1], minlength=n) / count
        return {"error": float(np.abs(shares - last / last.sum()).sum() / 2)}

    measure("NumPy", draw, judge)
    if teneva:
        measure("teneva", lambda: teneva.sample(x, count), judge, repeats=1)


def crossing(d, n, p, q):
    if not teneva:
        return
    terms = np.linspace(0, 1, n) ** p
    f = lambda indices: (1 + terms[indices].sum(axis=1)) ** q
    stopping, testing = rng.integers(n, size=(1000, d)), rng.integers(n, size=(10_000, d))
    for growth in (1, 2):
        info = {}
        settings = dict(nswp=30, dr_min=growth, dr_max=growth, I_vld=stopping, y_vld=f(stopping), e_vld=1e-8)
        measure(
            f"teneva (growth {growth})",
            lambda: teneva.cross(f, teneva.rand([n] * d, 1, seed=7), info=info, **settings),
            lambda y: {**distance(values_at(y, testing), f(testing)), "evaluations": int(info["m"])},
            repeats=3,
        )


main(globals())
