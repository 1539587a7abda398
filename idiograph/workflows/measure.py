"""Metrics or edge history of a saved run, written as one table."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import pandas as pd

from idiograph.base.files.result_folder import Inputs, refuse_overwrite
from idiograph.io.write.csv import write_csv
from idiograph.model.rules import Rules
from idiograph.run.simulation import load
from idiograph.workflows import RUN_TABLES


def measure_run(
    run_file: Path,
    out: Path,
    table: str | None,
    metrics: Mapping[str, Any],
    options: Mapping[str, Any],
    *,
    rules: Rules,
    client: Any,
    force: bool,
    inputs: Inputs,
) -> pd.DataFrame:
    """Write one of `RUN_TABLES`, or else the metrics. `options` go to the run's method."""
    refuse_overwrite(out, force=force, inputs=inputs)
    run = load(run_file, **rules.code)
    if table:
        frame = getattr(run, RUN_TABLES[table])(**options)
    else:
        chosen = metrics or ["mean_degree", "edge_turnover"]
        frame = run.measure(chosen, client=client, progress=True, **options)
    write_csv(frame, out)
    return frame
