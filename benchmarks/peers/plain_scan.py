"""M4 as one PyMC model with its variances in a bare `pytensor.scan`, sampled by nutpie."""

import nutpie
from pymc.model.transform.optimization import freeze_dims_and_data

from esg_pymc.inference.record import record_of
from esg_pymc.models.core.pymc_form import build_model


def sampler(fit):
    model = build_model(record_of(fit).resolved.blocks, record_of(fit).data, fused=False)
    compiled = nutpie.compile_pymc_model(freeze_dims_and_data(model))

    def sample(seed):
        # As many draws as ours, at the acceptance rate that this form needs to avoid divergences.
        options = {"draws": 1000, "tune": 400, "chains": 4, "target_accept": 0.9}
        posterior = nutpie.sample(compiled, seed=seed, progress_bar=False, **options).posterior
        return {name: posterior[name].values for name in fit.posterior}

    return sample
