"""``python -m castlife.benchmarks.speed [NAME ...]`` prints each comparison as a row of a Markdown table."""

import pkgutil
import sys
from importlib import import_module

from castlife.benchmarks import speed
from castlife.benchmarks.speed.timing import Ratio


def _factor(share: float) -> str:
    return f"{share:.2g} times" if share >= 1 else f"1/{1 / share:.{1 if share > 0.1 else 0}f}"


def _row(ratio: Ratio) -> str:
    target = "" if ratio.at_most is None else f"{_factor(ratio.at_most)}: {'met' if ratio.met else '**missed**'}"
    costs = f"{ratio.ours:.3g} / {ratio.theirs:.3g} {ratio.unit}"
    return f"| {ratio.job} | {ratio.peer} | {costs} | {_factor(ratio.ours / ratio.theirs)} | {target} | {ratio.note} |"


def main(names: list[str]) -> int:
    found = (module.name for module in pkgutil.iter_modules(speed.__path__) if module.name != "__main__")
    modules = {name: import_module(f"{speed.__name__}.{name}") for name in found}
    runs = {name: module.run for name, module in modules.items() if hasattr(module, "run")}
    if set(names) - set(runs):
        print(f"Choose from: {', '.join(runs)}.", file=sys.stderr)
        return 2
    print("| Job | Peer | Ours / peer | Ratio | Target | Note |\n|---|---|---|---|---|---|")
    missed = False
    for name in names or runs:
        try:
            ratios = runs[name]()
        except ImportError as error:
            print(f"{name} needs {error.name}, from the extra 'peers'.", file=sys.stderr)
            return 3
        print("\n".join(map(_row, ratios)), flush=True)
        missed |= any(ratio.met is False for ratio in ratios)
    return int(missed)


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
