"""M4 in NumPyro with `lax.scan`, under our default priors, run until every ESS is 1,000.

python -m benchmarks.peers.numpyro_m4 data.npz draws.npz SEED
"""

import sys

import jax
import jax.numpy as jnp
import numpy as np
import numpyro
from numpyro import distributions as dist
from numpyro import sample
from numpyro.diagnostics import effective_sample_size
from numpyro.infer import MCMC, NUTS, init_to_median

PRIORS = {
    "inflation": (0.002, 0.01, 0.003),
    "short_rate": (0.03, 0.25, 0.004),
    "dividend": (np.log(0.03), 0.6, 0.05),
    "equity": (0.003, 0.02, 0.045),
}
UNITS = {
    "inflation_mean": 0.001,
    "short_rate_mean": 0.1,
    "log_dividend_mean": 1.0,
    "equity_mean": 0.01,
    "factor_mean": 0.02,
    "forward_mean": 0.002,
}
OBSERVED = {
    "inflation": "inflation",
    "short_rate": "transformed_short_rate",
    "dividend": "log_dividend_yield",
}


def normal_means(name, centre, spread, count):
    """In units near the posterior's spread, without which NumPyro's warm-up takes minutes."""
    unit = UNITS[name]
    scaled = sample(f"{name}_scaled", dist.Normal(centre / unit, spread / unit).expand([count]))
    return numpyro.deterministic(name, unit * scaled)


def model(data):
    up, down = (sample(f"regime_{x}_to_{x}", dist.Uniform()) for x in ("up", "down"))
    steady = sample("steady", dist.Dirichlet(jnp.ones(3)))
    moves = np.bincount(3 * data["policy_regime_lag"] + data["policy_regime"], minlength=9)
    chances = jnp.hstack([up, 1 - up, steady, 1 - down, down])
    numpyro.factor("regimes", moves[[0, 1, 3, 4, 5, 7, 8]] @ jnp.log(chances))

    errors, coefficients = [], []
    for name, (centre, spread, scale) in PRIORS.items():
        site = "log_dividend_mean" if name == "dividend" else f"{name}_mean"
        mean = normal_means(site, centre, spread, 3)[data["regime_index"]]
        if name == "equity":
            errors.append(data["equity_return"] - data["cash_return"] - mean)
        else:
            ar = sample(f"{name}_ar", dist.Uniform(-1, 1))
            errors.append(data[OBSERVED[name]] - mean - ar * (data[f"{OBSERVED[name]}_lag"] - mean))
        sigma, first = (
            sample(f"{name}_{x}", dist.LogNormal(np.log(scale), 0.6))
            for x in ("sigma", "initial_sigma")
        )
        gamma = sample(f"{name}_gamma", dist.Normal(0, 10))
        numpyro.factor(f"{name}_stationary", -jnp.log1p(gamma**2))
        news, beta, rest = sample(f"{name}_shares", dist.Dirichlet(jnp.ones(3)))
        coefficients.append(jnp.stack([sigma**2 * rest, news / (1 + gamma**2), beta, gamma, first]))
    errors, (omega, alpha, beta, gamma, first) = jnp.stack(errors, 1), jnp.stack(coefficients, 1)

    def step(variance, error):
        sd = jnp.sqrt(variance)
        return omega + alpha * (error - gamma * sd) ** 2 + beta * variance, sd

    _, sd = jax.lax.scan(step, first**2, errors, unroll=4)
    shocks, root = errors / sd, sample("correlation", dist.LKJCholesky(3))
    independent = shocks[:, :3] @ jnp.linalg.inv(root).T
    joint = -0.5 * (independent**2).sum() - len(shocks) * jnp.log(jnp.diag(root)).sum()
    numpyro.factor("series", joint - 0.5 * (shocks[:, 3] ** 2).sum() - jnp.log(sd).sum())

    mean = normal_means("factor_mean", 0, 0.03, 2)
    ar = sample("factor_ar", dist.Uniform(-1, 1).expand([2]))
    sigma = sample("factor_sigma", dist.LogNormal(np.log(0.003), 1).expand([2]))
    factors = data["curve_factor"].T
    sample(
        "factors", dist.Normal(mean + ar * (data["curve_factor_lag"].T - mean), sigma), obs=factors
    )
    mean = normal_means("forward_mean", 0, 0.03, 7)
    loading = sample("forward_loading", dist.Normal(0, 1).expand([7, 2]))
    sigma = sample("forward_sigma", dist.LogNormal(np.log(0.006), 1).expand([7]))
    sample("forwards", dist.Normal(mean + factors @ loading.T, sigma), obs=data["forward_spread"].T)


if __name__ == "__main__":
    numpyro.enable_x64()
    numpyro.set_host_device_count(4)
    data = dict(np.load(sys.argv[1]))
    kernel = NUTS(
        lambda: model(data),
        target_accept_prob=0.9,
        max_tree_depth=(6, 10),
        regularize_mass_matrix=False,
        init_strategy=init_to_median,
    )
    mcmc = MCMC(kernel, num_warmup=400, num_samples=500, num_chains=4, progress_bar=False)
    key, batches = jax.random.key(int(sys.argv[3])), []
    for _ in range(10):
        mcmc.run(key)
        batches.append(mcmc.get_samples(group_by_chain=True))
        draws = {name: np.concatenate([x[name] for x in batches], axis=1) for name in batches[0]}
        with np.errstate(invalid="ignore"):
            if min(np.nanmin(effective_sample_size(x)) for x in draws.values()) >= 1000:
                break
        mcmc.post_warmup_state = mcmc.last_state
        key = mcmc.last_state.rng_key
    np.savez(sys.argv[2], **draws)
