"""nutpie, NumPyro and BlackJAX on one posterior, each in a fresh process.

Run as `python -m benchmarks.bayesian_samplers`, after `pip install numpyro blackjax`. The model is
albacore's, in plain coordinates (ln P), which suit JAX's array operations; each sampler adapts
to their correlations in its own way. The time includes imports and compiling.
"""

import sys
from importlib.util import find_spec
from pathlib import Path

import numpy as np

from benchmarks.measure import show, usage
from stocktake.fit.bayesian.convergence import mixing

CHAINS, WARM_UP, DRAWS, ACCEPTANCE = 4, 500, 2000, 0.9

_FILE = Path(__file__).resolve().parents[1] / "resources" / "albacore_south_atlantic.csv"
_, CATCH, INDEX = np.loadtxt(_FILE, delimiter=",", skiprows=1, unpack=True)
YEARS = len(CATCH)
START = np.concatenate([np.log([0.25, 300, 1, 0.05, 0.2, 0.06]), np.log(INDEX / 62), 0 * CATCH])


def log_density(x, exp, log, fmax, total):
    r, K, first, process, q, extra = (x[place] for place in range(6))
    path, catch_errors = x[6 : 6 + YEARS], x[6 + YEARS :]
    P = exp(path)
    expected = log(fmax(P + exp(r) * P * (1 - P) - exp(0.1 * catch_errors - K) * CATCH, 0.001))
    noise = (path[0] - first) ** 2 + total((path[1:] - expected[:-1]) ** 2)
    variance = 0.01 + exp(2 * extra)
    squares = (
        ((r - np.log(0.2)) / 0.5) ** 2
        + ((K - np.log(300)) / 0.8326) ** 2
        + ((first - np.log(0.9)) / 0.2462) ** 2
        + total(catch_errors**2)
        + (noise + 0.02) * exp(-2 * process)
        + total((q + K + path - np.log(INDEX)) ** 2) / variance
        + 0.002 * exp(-2 * extra)
        + 1000 * total(fmax(path - np.log(1.3), 0) ** 2)
    )
    return q - squares / 2 - (YEARS + 8) * process - YEARS * log(variance) / 2 - 0.002 * extra


def with_nutpie():
    import casadi as ca
    import nutpie
    from nutpie.compiled_pyfunc import from_pyfunc

    from stocktake.fit.bayesian.posterior import Evaluator

    x, size = ca.SX.sym("x", len(START)), len(START)
    density = log_density(x, ca.exp, ca.log, ca.fmax, ca.sum1)
    function = ca.Function("f", [x, ca.SX.sym("unused")], [density, ca.gradient(density, x)])
    model = from_pyfunc(
        size,
        lambda: Evaluator(function, np.zeros(1)),
        lambda *_: lambda point: {"x": point},
        [np.dtype("float64")],
        [(size,)],
        ["x"],
        make_initial_point_fn=lambda seed: np.random.default_rng(seed).normal(START, 0.01),
    )
    trace = nutpie.sample(
        model,
        chains=CHAINS,
        tune=WARM_UP,
        draws=DRAWS,
        target_accept=ACCEPTANCE,
        low_rank_modified_mass_matrix=True,
        seed=1,
        cores=1,
        progress_bar=False,
    )
    return trace.posterior["x"]


def _jax():
    import jax

    jax.config.update("jax_enable_x64", True)
    xp = jax.numpy
    keys = jax.random.split(jax.random.PRNGKey(1), CHAINS)
    return jax, keys, lambda x: log_density(x, xp.exp, xp.log, xp.maximum, xp.sum)


def with_numpyro():
    from numpyro.infer import MCMC, NUTS

    jax, keys, density = _jax()
    kernel = NUTS(
        potential_fn=lambda x: -density(x), dense_mass=True, target_accept_prob=ACCEPTANCE
    )

    def chain(key):
        run = MCMC(kernel, num_warmup=WARM_UP, num_samples=DRAWS, progress_bar=False)
        run.run(key, init_params=jax.numpy.array(START))
        return run.get_samples()

    return jax.lax.map(chain, keys)


def with_blackjax():
    import blackjax

    jax, keys, density = _jax()
    warm_up = blackjax.window_adaptation(
        blackjax.nuts, density, is_mass_matrix_diagonal=False, target_acceptance_rate=ACCEPTANCE
    )

    def chain(key):
        first, second = jax.random.split(key)
        (state, tuned), _ = warm_up.run(first, jax.numpy.array(START), WARM_UP)
        kernel = blackjax.nuts(density, **tuned)

        def step(state, key):
            state, _ = kernel.step(key, state)
            return state, state.position

        return jax.lax.scan(step, state, jax.random.split(second, DRAWS))[1]

    return jax.lax.map(chain, keys)


SAMPLERS = {"nutpie": with_nutpie, "numpyro": with_numpyro, "blackjax": with_blackjax}


def main() -> None:
    for name in SAMPLERS:
        if find_spec(name) is None:
            print(f"{name} is not installed.")
            continue
        used = usage([sys.executable, "-m", "benchmarks.bayesian_samplers", name])
        show(f"{name}: CPU seconds", used.cpu)
        show(f"{name}: effective draws per CPU second", float(used.output.split()[-1]) / used.cpu)
        show(f"{name}: peak MB", used.peak_mb)


if __name__ == "__main__":
    if len(sys.argv) > 1:
        r, K = np.asarray(SAMPLERS[sys.argv[1]]())[..., :2].transpose(2, 0, 1)
        print(min(mixing(draws).ess_bulk for draws in (r, K, r + K)))
    else:
        main()
