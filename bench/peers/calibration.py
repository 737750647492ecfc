"""emcee on one calibration, from the prior, until its own standard errors meet the accuracy."""
import json
import sys
import time

import emcee
import numpy as np
from scipy import special, stats

# Enough walkers to spread Python's cost over a vectorised step, and few enough for a short burn-in.
WALKERS = 64
# The share of a chain that is dropped as burn-in.
BURN_IN = 0.25
# A chain grows by this factor between two looks at its errors, which are not timed.
GROWTH = 1.25
# emcee's own advice: a chain shorter than 50 autocorrelation times does not show them.
LEAST_TIMES = 50
FUNCTIONS = {"exp": np.exp, "hypot": np.hypot}


def prior_of(law):
    """The law, and its log-density without SciPy's cost for each call."""
    kind = law["distribution"]
    low, high = law.get("min", -np.inf), law.get("max", np.inf)
    if kind == "uniform":
        own, log = stats.uniform(low, high - low), lambda x: 0 * x
    elif kind == "log-uniform":
        own, log = stats.loguniform(low, high), lambda x: -np.log(x)
    elif kind == "lognormal":
        low = 0
        own = stats.lognorm(law["sigma"], scale=np.exp(law["mu"]))
        log = lambda x: -np.log(x) - ((np.log(x) - law["mu"]) / law["sigma"]) ** 2 / 2
    else:
        mean, sd = law["mean"], law["sd"]
        own = stats.truncnorm((low - mean) / sd, (high - mean) / sd, mean, sd)
        log = lambda x: -(((x - mean) / sd) ** 2) / 2
    return own, log, low, high


def pelts(x):
    """The Lotka-Volterra model of the other side, for all walkers at once."""
    rates, couplings = np.stack([x["alpha"], -x["gamma"]]), np.stack([-x["beta"], x["delta"]])
    slope = lambda u: rates + couplings * np.exp(np.minimum(u[::-1], 50))
    u, h = np.log(np.stack([x["hare0"], x["lynx0"]])), 0.2
    years = [u]
    for step in range(1, 101):
        a = slope(u)
        b = slope(u + h / 2 * a)
        c = slope(u + h / 2 * b)
        u = u + h / 6 * (a + 2 * (b + c) + slope(u + h * c))
        if step % 5 == 0:
            years.append(u)
    return np.exp(np.minimum(np.concatenate(years, axis=2), 50))


def likelihood_of(study):
    data, formula = study["data"], study["model"].get("formula")
    columns = {name: np.array(values, float) for name, values in data["values"].items()}
    conditions = {name: columns.pop(name) for name in data.get("conditions", [])}
    code = lambda text: compile(str(text).replace("^", "**"), "formula", "eval")
    model = formula and code(formula)
    scales = [code(data["sd"][name] if isinstance(data["sd"], dict) else data["sd"]) for name in columns]
    length = "correlationLength" in data and code(data["correlationLength"])

    def log_likelihood(x):
        outputs = [eval(model, FUNCTIONS, {**x, **conditions})] if model else pelts(x)
        total = 0
        for f, y, scale in zip(outputs, columns.values(), scales):
            sd = eval(scale, FUNCTIONS, {**x, "y": f}) + 0 * f
            r = (np.log(y / f) if data.get("noise") == "lognormal" else y - f) / sd
            if length:
                kept = np.exp(-np.diff(*conditions.values()) / eval(length, FUNCTIONS, x))
                r[:, 1:] = (r[:, 1:] - kept * r[:, :-1]) / np.sqrt(1 - kept**2)
                sd[:, 1:] *= np.sqrt(1 - kept**2)
            dof = data.get("dof")
            fall = (dof + 1) / 2 * special.log1p(r * r / dof) if dof else r * r / 2
            total = total - (fall + np.log(sd)).sum(axis=1)
        return np.nan_to_num(total, nan=-np.inf, neginf=-np.inf)

    return log_likelihood


def error_of(chain):
    """The largest standard error of a mean or a deviation, in deviations."""
    z = (chain - chain.mean(axis=(0, 1))) / chain.std(axis=(0, 1))
    terms = np.concatenate([z, z * z / 2], axis=2)
    times = emcee.autocorr.integrated_time(terms, tol=0)
    if len(chain) < LEAST_TIMES * times.max():
        return np.inf
    return np.sqrt(terms.var(axis=(0, 1)) * np.maximum(times, 1) / z[..., 0].size).max()


def main(study, accuracy, most):
    names = list(study["inputs"])
    laws, logs, lows, highs = zip(*map(prior_of, study["inputs"].values()))
    log_likelihood, points = likelihood_of(study), 0

    def log_posterior(x):
        nonlocal points
        # A proposal outside the prior costs no run.
        inside = ((x > lows) & (x < highs)).all(axis=1)
        own, out = x[inside], np.full(len(x), -np.inf)
        points += len(own)
        prior = sum(log(column) for log, column in zip(logs, own.T))
        out[inside] = prior + log_likelihood({name: own[:, [k]] for k, name in enumerate(names)})
        return out

    np.random.seed(1)
    state = np.stack([law.rvs(WALKERS) for law in laws], axis=1)
    sampler = emcee.EnsembleSampler(WALKERS, len(names), log_posterior, vectorize=True)
    seconds, error = 0, np.inf
    while error > accuracy and points < most:
        steps = max(1000, int((GROWTH - 1) * sampler.iteration))
        start = time.process_time()
        state = sampler.run_mcmc(state, steps, skip_initial_state_check=True)
        seconds += time.process_time() - start
        chain = sampler.get_chain(discard=int(BURN_IN * sampler.iteration), thin=1 + sampler.iteration // 3000)
        error = error_of(chain)
    moments = zip(chain.mean(axis=(0, 1)), chain.std(axis=(0, 1)))
    posterior = {name: [float(mean), float(sd)] for name, (mean, sd) in zip(names, moments)}
    print(json.dumps({"points": points, "seconds": seconds, "met": bool(error <= accuracy), "posterior": posterior}))


with np.errstate(all="ignore"):
    main(*json.load(sys.stdin))
