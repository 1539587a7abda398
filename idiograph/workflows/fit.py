"""A power law, fitted to a file of values, tested, and reported as text or as JSON."""

import json
import math
import textwrap
from collections.abc import Mapping
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any

from idiograph.base.files.result_folder import refuse_overwrite
from idiograph.base.version import __version__
from idiograph.io.read.observations import Observations, read_values
from idiograph.stats.power_law.bootstrap import Intervals, Plan
from idiograph.stats.power_law.comparison import ALTERNATIVES, Comparison, favoured
from idiograph.stats.power_law.fit import fit_histogram
from idiograph.stats.power_law.result import PowerLawFit
from idiograph.stats.power_law.tail import readable, stated_p
from idiograph.stats.power_law.verdict import Verdict
from idiograph.stats.rounding import Rounding

_ATTRIBUTES = (
    *("discrete", "alpha", "alpha_error", "xmin", "xmax"),
    *("size", "tail_size", "zeros", "ks_distance"),
)


@dataclass(frozen=True)
class Report:
    """What `idiograph fit` prints."""

    fit: PowerLawFit
    intervals: Intervals
    verdict: Verdict

    def as_text(self) -> str:
        intervals, verdict = self.intervals, self.verdict
        lines = [
            f"{self.fit}\n",
            f"Bootstrap ({verdict.resamples:,} resamples, seed {verdict.seed})",
            f"  alpha        {intervals.alpha[0]:.4g} to {intervals.alpha[1]:.4g} (95% interval)",
            f"  xmin         {' to '.join(map(readable, intervals.xmin))}",
        ]
        if verdict.p_value is not None:
            lines += [
                f"  goodness     {stated_p(verdict.p_value, least=1 / verdict.resamples)}\n",
                f"{'Alternative':<24}{'ratio':>10}{'p':>8}  favours",
                *map(_comparison_line, verdict.comparisons),
            ]
        reason = textwrap.fill(verdict.reason, 88, initial_indent="  ", subsequent_indent="  ")
        return "\n".join([*lines, f"\nVerdict: {verdict.label}", reason])

    def as_json(self, **source: str) -> str:
        verdict, rounding = self.verdict, self.fit._tail.rounding
        record = {
            **source,
            **{name: getattr(self.fit, name) for name in _ATTRIBUTES},
            "alpha_interval": self.intervals.alpha,
            "xmin_interval": self.intervals.xmin,
            "p_value": verdict.p_value,
            "comparisons": {c.alternative: asdict(c) for c in verdict.comparisons},
            "verdict": verdict.label,
            "reason": verdict.reason,
            "resamples": verdict.resamples,
            "seed": verdict.seed,
            "version": __version__,
            "rounded_to": None,
            "log_rounded_to": None,
        }
        if rounding:
            record[rounding.name] = rounding.step
        return json.dumps(_finite(record), indent=2, allow_nan=False)


def _comparison_line(comparison: Comparison) -> str:
    name, better = ALTERNATIVES[comparison.alternative], favoured(comparison)
    return f"  {name:<22}{comparison.ratio:>10.3f}{comparison.p_value:>8.3f}  {better}"


def _finite(item: Any) -> Any:
    """Put null for infinity, which JSON cannot hold."""
    if isinstance(item, dict):
        return {key: _finite(value) for key, value in item.items()}
    if isinstance(item, tuple):
        return [_finite(value) for value in item]
    return None if isinstance(item, float) and not math.isfinite(item) else item


def fit_file(
    file: Path,
    reading: Mapping[str, Any],
    plan: Plan,
    *,
    xmin: float | None,
    xmax: float | None,
    discrete: bool,
    rounding: Rounding | None,
    plot: Path | None,
    force: bool,
) -> tuple[Observations, Report]:
    """Return the values as they were read, and the report on their fit. Draw it to `plot`."""
    if plot:
        from idiograph.plots.degrees import fit_figure
        from idiograph.plots.style import figure_format, save_figure

        figure_format(plot)
        refuse_overwrite(plot, force=force, inputs=[file])
    data = read_values(file, whole=discrete, **reading)
    fit = fit_histogram(data.values, data.counts, data.ordered, xmin, xmax, discrete, rounding)
    report = Report(fit, fit.intervals(**asdict(plan)), fit.verdict(**asdict(plan)))
    if plot:
        save_figure(fit_figure(fit), plot)
    return data, report
