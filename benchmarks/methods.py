"""Score every method on the backtest: `python -m benchmarks.methods BACKTEST`."""

import pandas as pd

from benchmarks.common import EVERY, backtest, print_table
from longwind.mcp.methods import METHODS

SLOW = ("ann", "ann_bayes", "ann_joint", "svr", "tree", "rbf_ga")


def main() -> None:
    """Print the scores of the quick methods on all cases, and of the slow ones on every eighth."""
    score = backtest()
    quick = {name: score.run(score.product(name)) for name in ("auto", *METHODS) if name not in SLOW}
    print_table(pd.DataFrame({name: score.summarise(cases) for name, cases in quick.items()}).T)
    subset = {name: quick[name].iloc[::EVERY] for name in ("auto", "linear", "variance_ratio")}
    subset |= {name: score.run(score.product(name), every=EVERY) for name in SLOW}
    print_table(pd.DataFrame({name: score.summarise(cases) for name, cases in subset.items()}).T)


if __name__ == "__main__":
    main()
