"""Functions where every row has its own parameter, as in a regression, against Numba and JAX on one thread."""

import math
import os
from functools import partial

import numpy as np

from benchmarks.timing import duration, print_table, race
from fecund.generated import beta_geometric

SIZE, A = 10**6, 3.0


def by_numba():
    import numba

    @numba.njit
    def logpmf(x, a, b):
        out, front = np.empty(len(x)), math.log(a)
        for i in range(len(x)):
            tops = math.lgamma(a + b[i]) + math.lgamma(b[i] + x[i] - 1)
            out[i] = front + tops - math.lgamma(b[i]) - math.lgamma(a + b[i] + x[i])
        return out

    return logpmf


def by_jax():
    import jax
    from jax.scipy.special import gammaln

    jax.config.update("jax_enable_x64", True)

    def logpmf(x, a, b):
        return jax.numpy.log(a) + gammaln(a + b) + gammaln(b + x - 1) - gammaln(b) - gammaln(a + b + x)

    gradient = jax.jit(jax.vmap(jax.grad(logpmf, (1, 2)), (0, None, 0)))
    return lambda *arguments: jax.block_until_ready(gradient(*arguments))


def main() -> None:
    if hasattr(os, "sched_setaffinity"):  # XLA starts a thread for each core that it may use.
        os.sched_setaffinity(0, [min(os.sched_getaffinity(0))])
    random = np.random.default_rng(0)
    b = 8 * np.exp(0.3 * random.normal(size=SIZE))
    x = beta_geometric.rvs(a=A, b=b, rng=random).astype(float)
    rows = []
    for name, peer, theirs in (("logpmf", "Numba", by_numba()), ("logpmf_grad", "JAX", by_jax())):
        ours = partial(getattr(beta_geometric, name), x, a=A, b=b)
        np.testing.assert_allclose(np.transpose(theirs(x, A, b)), ours(), rtol=1e-7, atol=1e-9)
        times = race({"fecund": ours, peer: partial(theirs, x, A, b)}, 3)
        cells = duration(times["fecund"]), f"{peer}, {duration(times[peer])}", f"{times[peer] / times['fecund']:.1f}"
        rows.append((f"beta_geometric `{name}`, 10^6 points, `b` an array", *cells))
    print_table(("Work", "fecund", "Peer", "Times as fast"), rows)


if __name__ == "__main__":
    main()
