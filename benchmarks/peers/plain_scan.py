"""M4 as one PyMC model with its variances in a bare `pytensor.scan`, sampled by nutpie."""

import nutpie
import pytensor.tensor as pt
from pymc.model.transform.optimization import freeze_dims_and_data

from esg_pymc.models.symbolic.build import SymbolicDensity, build_model
from esg_pymc.models.symbolic.recursions import scan_volatility


class _PlainScan(SymbolicDensity):
    def ngarch(self, errors, coefficients):
        return scan_volatility(pt.stack(errors), pt.stack([pt.stack(x) for x in coefficients]))


def sampler(fit):
    parts = [(part, part.block.observe(fit._series)) for part in fit._settled.parts()]
    compiled = nutpie.compile_pymc_model(freeze_dims_and_data(build_model(parts, _PlainScan)))

    def sample(seed):
        # As many draws as ours, at the acceptance rate that this form needs to avoid divergences.
        options = {"draws": 1000, "tune": 400, "chains": 4, "target_accept": 0.9}
        posterior = nutpie.sample(compiled, seed=seed, progress_bar=False, **options).posterior
        return {name: posterior[name].values for name in fit.posterior}

    return sample
