"""Likelihood-ratio tests of the power law against other distributions."""

import math
from dataclasses import dataclass, field

from idiograph.base.arrays import Floats
from idiograph.base.checks import one_of
from idiograph.base.display import Summarised, Summary
from idiograph.stats.power_law.tail import Law, Tail, stated_p

# The keys are the names of functions in `alternatives`, and the values are for sentences.
ALTERNATIVES = {
    "lognormal": "lognormal",
    "exponential": "exponential",
    "stretched_exponential": "stretched exponential",
    "truncated_power_law": "truncated power law",
    "poisson": "Poisson",
}

SIGNIFICANT = 0.1

# Log-likelihoods closer than this differ by the optimiser's error alone.
_TIE = 1e-6


@dataclass(frozen=True)
class Comparison(Summarised):
    """The power law against one alternative on the same tail, from `PowerLawFit.compare`.

    Attributes
    ----------
    alternative : str
        Its name, as `PowerLawFit.compare` takes it.
    ratio : float
        Above 0 it favours the power law. It is Vuong's normalised log-likelihood ratio, or the
        plain one if the test is `nested`, as Clauset, Shalizi and Newman report them.
    p_value : float
        The chance of a ratio this far from 0 if neither is better. If it is large, the sign of
        `ratio` means nothing.
    log_likelihood_ratio : float
        The ratio before normalising.
    nested : bool
        Whether the alternative contains the power law, as the truncated power law does.
    parameters : dict
        The alternative's maximum-likelihood parameters.
    at_limit : bool
        Whether the likeliest alternative is itself a power law: a lognormal of infinite width,
        or a cutoff of rate 0. It is then never favoured.

    See Also
    --------
    PowerLawFit.compare, Verdict

    References
    ----------
    .. [1] Clauset, A., Shalizi, C. R. and Newman, M. E. J., "Power-law distributions in empirical
       data", SIAM Review 51, 661–703 (2009). https://arxiv.org/abs/0706.1062
    .. [2] Vuong, Q. H., "Likelihood ratio tests for model selection and non-nested hypotheses",
       Econometrica 57, 307–333 (1989).

    Examples
    --------
    Counts that halve with each degree favour the exponential, at a rate of about ln 2:

    >>> import idiograph as idg
    >>> counts = {k: 2 ** (12 - k) for k in range(1, 13)}
    >>> fit = idg.fit_power_law(idg.DegreeDistribution.from_counts(counts), xmin=1)
    >>> test = fit.compare("exponential")
    >>> test.ratio < 0, test.p_value < 0.01, round(test.parameters["rate"], 2)
    (True, True, 0.69)
    """

    alternative: str
    ratio: float
    p_value: float
    log_likelihood_ratio: float
    nested: bool
    parameters: dict[str, float] = field(hash=False)
    at_limit: bool

    def _summary(self) -> Summary:
        fitted = ", ".join(f"{name} = {value:.4g}" for name, value in self.parameters.items())
        facts = [
            ("favours", favoured(self)),
            ("ratio", f"{self.ratio:.3g} (above 0 is for the power law)"),
            ("significance", stated_p(self.p_value, least=0.001)),
            ("alternative", "at its best, itself a power law" if self.at_limit else fitted),
        ]
        return Summary(f"Power law against {ALTERNATIVES[self.alternative]}", facts)

    def __repr__(self) -> str:
        test = f"ratio {self.ratio:.3g}, {stated_p(self.p_value, least=0.001)}"
        return f"<{self._summary().title}: favours {favoured(self)} ({test})>"


def favoured(comparison: Comparison) -> str:
    """Return the name of the law that fits significantly better, or "neither"."""
    if comparison.p_value < SIGNIFICANT:
        return "power law" if comparison.ratio > 0 else ALTERNATIVES[comparison.alternative]
    return "neither"


def alternatives_for(tail: Tail) -> list[str]:
    """Return the names of the alternatives that suit the kind of data."""
    return [name for name in ALTERNATIVES if tail.discrete or name != "poisson"]


def fit_alternative(tail: Tail, name: str) -> Law:
    """Fit the named distribution to the tail by maximum likelihood, once."""
    if name == "poisson" and not tail.discrete:
        raise ValueError("The alternative 'poisson' is for whole numbers, not for discrete=False.")
    if one_of("alternative", name, alternatives_for(tail)) not in tail.alternatives:
        from idiograph.stats.power_law import alternatives  # It imports SciPy, which is slow.

        tail.alternatives[name] = getattr(alternatives, name)(tail)
    return tail.alternatives[name]


def compare(tail: Tail, name: str) -> Comparison:
    """Test the power law against the named alternative."""
    law = fit_alternative(tail, name)
    gains = tail.log_probability(tail.values) - law.log_probability(tail.values)
    total = tail.size * tail.mean(gains)
    nested = name == "truncated_power_law"
    if law.at_limit and total <= 0:  # It gains only by being a power law rounded another way.
        ratio, p_value, total = 0.0, 1.0, 0.0
    elif nested:
        ratio = total = min(total, 0.0)
        p_value = math.erfc(math.sqrt(-total))  # Here -2 * total is χ² with 1 degree of freedom.
    else:
        ratio, p_value = _vuong(tail, gains)
    if tail.runs > 1 and ratio:
        from scipy.special import stdtr

        # This is Student's test across runs, or Rao and Scott's correction for the nested test.
        widening = math.sqrt(tail.design_effect(gains)) or 1.0
        t = (math.sqrt(-2 * total) if nested else abs(ratio)) / widening
        p_value = max(p_value, float(2 * stdtr(tail.runs - 1, -t)))  # Runs can agree by chance.
        ratio = ratio if nested else ratio / max(widening, 1)
    return Comparison(name, ratio, p_value, total, nested, dict(law.parameters), law.at_limit)


def _vuong(tail: Tail, gains: Floats) -> tuple[float, float]:
    """Return the normalised sum of the tail's log-likelihood gains, and its two-sided p-value."""
    mean = tail.mean(gains)
    if abs(mean) < max(_TIE / tail.size, 1e-13):
        return 0.0, 1.0
    deviation = math.sqrt(tail.mean((gains - mean) ** 2))
    ratio = math.sqrt(tail.size) * mean / deviation if deviation else math.copysign(math.inf, mean)
    return ratio, math.erfc(abs(ratio) / math.sqrt(2))
