"""Fit the default spacing curve on all the women of NSFG 2002, with their weights.

python scripts/fit_spacing_curve.py ../shared/data/derived/nsfg2002_histories.csv

The defaults of `intergen.SpacingCurve` are these parameters, to two decimals.
"""

import sys

import intergen

if __name__ == "__main__":
    print(intergen.fit_spacing(intergen.read_records(sys.argv[1])))
