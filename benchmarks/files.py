"""Time and peak memory of `fecund fit` from a large file, for the whole process."""

import argparse
import os
import subprocess
import sys
from pathlib import Path
from tempfile import TemporaryDirectory

WRITE_CSV = """
import sys, numpy as np, pandas as pd
random, size = np.random.default_rng(0), 10**6
age, urban, region = random.uniform(18, 45, size).round(1), random.integers(0, 2, size), random.integers(0, 4, size)
waits = random.weibull(1.4, size) * np.exp(1 + 0.02 * age - 0.3 * urban + 0.1 * region)
ends = random.uniform(1, 20, size)
columns = {"time": np.minimum(waits, ends).round(5) + 1e-5, "event": 1 * (waits <= ends), "age": age, "urban": urban}
columns["region"] = np.array(["east", "north", "south", "west"])[region]
pd.DataFrame(columns).to_csv(sys.argv[1], index=False)
"""
WRITE_STATA = """
import sys, numpy as np, pandas as pd
random, size = np.random.default_rng(0), 10**5
married = random.integers(1200, 1300, size)
own = {"v001": np.arange(size) // 25, "v005": 10**6, "v008": 1400, "v509": married}
own["v211"] = married + 9 + random.geometric(0.1, size)
others = pd.DataFrame(random.integers(0, 9, (size, 4995), dtype=np.int8)).add_prefix("s")
pd.concat([pd.DataFrame(own), others], axis=1).to_stata(sys.argv[1], write_index=False, version=118)
"""
PEER = """
import sys, pandas, lifelines
fitter = lifelines.WeibullAFTFitter().fit(pandas.read_csv(sys.argv[1]), "time", "event", formula="age + urban + region")
print(fitter.summary, fitter.log_likelihood_)
"""


def measured(*command: object) -> tuple[float, float]:
    """Return the seconds of processor time, and the peak memory in MB."""
    process = subprocess.Popen(list(map(str, command)), stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
    _, status, usage = os.wait4(process.pid, 0)
    if status:
        raise SystemExit(f"Failed: {command}")
    return usage.ru_utime + usage.ru_stime, usage.ru_maxrss / 1024


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--peer", default=sys.executable, metavar="PYTHON", help="an interpreter that has lifelines")
    parser.add_argument("--no-stata", action="store_true", help="skip the Stata file, which takes 4 GB to write")
    os.environ["FECUND_CACHE"] = "off"
    arguments, fit = parser.parse_args(), (sys.executable, "-m", "fecund.cli", "fit")
    with TemporaryDirectory() as folder:
        table, survey = Path(folder) / "waits.csv", Path(folder) / "women.dta"
        measured(sys.executable, "-c", WRITE_CSV, table)
        regression = (*fit, "Weibull(k, sc)", table, "--formula", "sc ~ age + urban + region")
        runs = [(measured(*regression), measured(arguments.peer, "-c", PEER, table)) for _ in range(5)]
        ours, peer = map(min, zip(*runs, strict=True))
        print(f"Weibull regression, 10^6 rows: fecund {ours[0]:.1f} s, {ours[1]:.0f} MB.")
        print(
            f"pandas with lifelines: {peer[0] / ours[0]:.2f} times the time, {peer[1] / ours[1]:.2f} times the memory."
        )
        if not arguments.no_stata:
            measured(sys.executable, "-c", WRITE_STATA, survey)
            seconds, memory = measured(*fit, "geometric", survey, "--dhs", "--formula", "p ~ s4000")
            print(f"Stata file, 100,000 women by 5,000 columns: {seconds:.1f} s, {memory:.0f} MB.")


if __name__ == "__main__":
    main()
