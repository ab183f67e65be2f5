"""Run benchmarks, each of which prints Markdown tables: `python -m benchmarks [NAME ...]`."""

import argparse
import importlib
import importlib.util
import os
import sys

NAMES = (
    "speed",
    "derivation",
    "accuracy",
    "rows",
    "fitting",
    "intervals",
    "files",
    "mixtures",
    "schedules",
    "shared",
    "soundness",
    "summaries",
    "targets",
    "trust",
)
PEERS = {
    "speed": ("surpyval",),
    "fitting": ("surpyval", "lifelines"),
    "files": ("lifelines",),
    "targets": ("httpstan", "jax"),
    "rows": ("numba", "jax"),
}


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks", description="Measure fecund beside its peers.")
    parser.add_argument("names", nargs="*", metavar="NAME", help=f"any of {', '.join(NAMES)}; all by default")
    names = parser.parse_args().names or NAMES
    for name in names:
        if name not in NAMES:
            parser.error(f"there is no benchmark {name!r}; choose from {', '.join(NAMES)}")
        if missing := [peer for peer in PEERS.get(name, ()) if not importlib.util.find_spec(peer)]:
            parser.error(f"{name} needs {' and '.join(missing)}: pip install -e '.[benchmarks]'")
    os.environ["FECUND_CACHE"] = "off"  # Derivations are among what is measured.
    del sys.argv[1:]  # A benchmark may read options of its own.
    for name in names:
        print(f"## {name}\n", flush=True)
        importlib.import_module(f"benchmarks.{name}").main()
        print(flush=True)


if __name__ == "__main__":
    main()
