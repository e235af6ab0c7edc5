"""A small sampler."""

import numpy as np

from spmframe.interfaces import Draws, Sampler, Settings, Target, draw_until

CHAINS, WARM_UP, MOST_STEPS = 16, 500, 100_000
RENEWAL = 0.4


class Metropolis(Sampler):
    """Random-walk Metropolis for the parameters, with steps of covariance 2² / d times the target's.

    The latent coordinates are nearly standard normal, so they take the step z' = √(1 − β²) z + β ε, which leaves that
    distribution as it is. The acceptance ratio is then that of the density over the standard normal's.
    """

    name = "metropolis"

    def sample(self, target: Target, settings: Settings) -> Draws:
        rng, size = np.random.default_rng(settings.seed), target.n_parameters
        root = 2 / np.sqrt(size) * np.linalg.cholesky(target.covariance)

        def excess(positions: np.ndarray) -> np.ndarray:
            return target.evaluate(positions) + 0.5 * np.sum(positions[:, size:] ** 2, axis=1)

        positions = target.starts(rng, CHAINS)
        heights = excess(positions)

        def advance(count: int) -> dict[str, np.ndarray]:
            path = np.empty((CHAINS, count, target.dimension))
            for step in range(count):
                noise = rng.standard_normal(positions.shape)
                latents = np.sqrt(1 - RENEWAL**2) * positions[:, size:] + RENEWAL * noise[:, size:]
                proposed = np.hstack([positions[:, :size] + noise[:, :size] @ root.T, latents])
                new_heights = excess(proposed)
                taken = np.log(rng.random(CHAINS)) < new_heights - heights
                positions[taken], heights[taken] = proposed[taken], new_heights[taken]
                path[:, step] = positions
            return {"position": path}

        advance(WARM_UP)
        record, _ = draw_until(advance, target, settings, steps=(WARM_UP, MOST_STEPS))
        return Draws(target, record["position"])
