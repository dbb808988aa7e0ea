"""`python -m benchmarks [TOPIC ...]`: the figures behind benchmarks/README.md.

A topic is a module of this package with a `measure` function. The command fails if a figure is
beyond its regression bound, but not for a goal that is yet to be reached.
"""

import pkgutil
import sys
from importlib import import_module

import benchmarks

if __name__ == "__main__":
    names = [each.name for each in pkgutil.iter_modules(benchmarks.__path__) if not each.ispkg]
    modules = {name: import_module(f"benchmarks.{name}") for name in names if name != "__main__"}
    topics = {name: module for name, module in modules.items() if hasattr(module, "measure")}
    if unknown := set(sys.argv[1:]) - set(topics):
        sys.exit(f"Unknown topic {', '.join(unknown)}. Choose from {', '.join(topics)}.")
    print("| Task | Measured | Goal | Regression bound |\n|---|---|---|---|")
    all_hold = True
    for name in sys.argv[1:] or topics:
        for measurement in topics[name].measure():
            print(measurement, flush=True)
            all_hold &= measurement.holds
    sys.exit(not all_hold)
