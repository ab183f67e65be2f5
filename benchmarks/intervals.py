"""Fits of models that integrate, against the first release, which is taken from this clone's history."""

import argparse
import io
import json
import os
import subprocess
import sys
import tarfile
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np

from benchmarks.timing import duration, print_table
from benchmarks.workloads import parameters_of
from fecund.runtime import functions

RELEASE, SUM = "e0b9591", "Gamma(k, r) + LogNormal(m, d)"
MODELS = ("george_interval", "george_gamma_interval", "srinivasan_beta_interval", SUM)
# Run by either version. An editable install would be found before the folder that is given, so its finder goes.
FIT = """
import json, sys, time
if sys.argv[3]:
    sys.meta_path[:] = [finder for finder in sys.meta_path if "editable" not in repr(finder).lower()]
    sys.path[:] = [sys.argv[3], *(entry for entry in sys.path if "editable" not in entry)]
import numpy as np, pandas as pd, fecund.derive, fecund.runtime
from fecund.runtime import Observations, fit
assert fecund.runtime.__file__.startswith(sys.argv[3])
rows, is_sum = pd.read_csv(sys.argv[2]), "(" in sys.argv[1]
model = fecund.derive.parse(sys.argv[1]).functions() if is_sum else sys.argv[1]
waits, began = Observations.from_times(rows.time, event=rows.event, covariates=rows), time.process_time()
result = fit(model, waits, formula="r ~ age + town" if is_sum else ())
print(json.dumps([time.process_time() - began, result.loglik]))
"""


def sample(model: str, seed: int = 0) -> np.ndarray:
    """Columns of times, events and two covariates; but for the sum, about a seventh of the waits are censored."""
    random, size = np.random.default_rng(seed), 5000 if model == SUM else 2000
    age, town = random.normal(size=size), random.integers(0, 2, size)
    module = functions(model)
    at = (
        {"k": 2, "r": 0.3 * np.exp(0.2 * age - 0.3 * town), "m": 2.2, "d": 0.25}
        if model == SUM
        else parameters_of(module)
    )
    waits = module.rvs(size=size, rng=random, **at)
    ends = np.inf if model == SUM else np.floor(random.uniform(*np.quantile(waits, [0.6, 0.99]), size))
    return np.column_stack([np.minimum(waits, ends), waits <= ends, age, town])


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seed", type=int, default=0)
    seed, rows = parser.parse_args().seed, []
    with TemporaryDirectory() as folder:
        archive = subprocess.check_output(["git", "archive", RELEASE], cwd=Path(__file__).parents[1])
        with tarfile.open(fileobj=io.BytesIO(archive)) as files:
            files.extractall(Path(folder) / "fecund", filter="data")
        for model in MODELS:
            path = Path(folder) / "waits.csv"
            np.savetxt(path, sample(model, seed), delimiter=",", header="time,event,age,town", comments="")
            environment = os.environ | {"OPENBLAS_NUM_THREADS": "1"}
            (now, ours), (then, theirs) = (
                json.loads(subprocess.check_output([sys.executable, "-c", FIT, model, path, root], env=environment))
                for root in ("", folder)
            )
            rows.append((f"`{model}`", duration(now), duration(then), f"{then / now:.1f}", f"{ours - theirs:+.4f}"))
    print_table(("Fit", "Now", f"Release {RELEASE}", "Times as fast", "Gain in log-likelihood"), rows)


if __name__ == "__main__":
    main()
