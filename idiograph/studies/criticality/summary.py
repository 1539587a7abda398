"""The study's answers as text."""

from collections.abc import Mapping

import pandas as pd

from idiograph.studies.criticality.border import main_borders
from idiograph.studies.criticality.plan import Plan


def _by_size(
    table: pd.DataFrame, rows: list[str], value: str, form: str, missing: str = "beyond the grid"
) -> str:
    """Return values and their errors, with a column for each N."""
    cells = [
        missing if pd.isna(number) else f"{number:{form}} ± {error:{form}}".replace("nan", "?")
        for number, error in zip(table[value], table[f"{value}_error"], strict=True)
    ]
    wide = table.assign(cell=cells).pivot(index=rows, columns="clusters", values="cell")
    named = wide.rename(columns="N = {}".format).rename_axis(columns=None)
    return str(named.reset_index().to_string(index=False, na_rep=""))


def summary(tables: Mapping[str, pd.DataFrame], plan: Plan) -> str:
    """Return a small table for each of the five questions."""
    settling, memory = tables["settling"], tables["memory"]
    verdicts = tables["scaling"].drop_duplicates(["where", "of", "cut"]).fillna({"cut": ""})
    borders = main_borders(tables["border"], plan)
    widths = _by_size(borders, ["axis"], "width", ".2g")
    answers = {
        "Does the rewiring stop? Takeovers of a cluster in 1,000 steps": _by_size(
            settling[settling.until >= plan.settle], ["after", "until"], "rate", ".5f"
        ),
        "Does damage grow with N? Clusters rewired by one poke": _by_size(
            tables["damage"], ["where", "poke"], "mean", ".1f"
        ),
        f"Where is the border? Half of the runs have frozen by t = {plan.horizon:,}": _by_size(
            borders, ["axis"], "border", ".3g"
        )
        + f"\nIts width, from three quarters to a quarter\n{widths}",
        "Do avalanches and damage scale?": verdicts[["where", "of", "cut", "verdict"]].to_string(
            index=False
        ),
        "Is memory better near the border? Share of the median clearance time saved": _by_size(
            memory, ["gap", "inhibition"], "saved", ".2f", "not cleared"
        ),
    }
    return "\n\n".join(f"{n}. {ask}\n{table}" for n, (ask, table) in enumerate(answers.items(), 1))
