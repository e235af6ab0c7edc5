"""How often the default fit converges on the 110 real stocks, whether it is right, and how long it takes.

python tests/benchmarks/corpus.py [--seeds N ...] [--peer PYTHON] [the flags of check_corpus.py]

PYTHON is an interpreter that has another version of spmframe, to be timed in the same run.
"""

import argparse
import subprocess
import sys

from peers import SHARED


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", nargs="+", default=["1", "2", "3"])
    parser.add_argument("--peer")
    options, flags = parser.parse_known_args()
    for seed in options.seeds:
        for python in filter(None, (sys.executable, options.peer)):
            print(f"seed {seed}, {python}:", flush=True)
            subprocess.run([python, SHARED / "check_corpus.py", "--seed", seed, *flags], cwd=SHARED)


if __name__ == "__main__":
    main()
