"""The estimators that run each night. Each name is a module with an `estimate` function."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Method:
    """`answers` is one plain sentence. Estimates are dated `lag_days` before their last count."""

    title: str
    answers: str
    measures: tuple[str, ...]
    lag_days: int = 0


METHODS = {
    "semi_empirical": Method(
        "Positivity and testing rate",
        "How many people are infected now, and how many ever were, judged from positivity and "
        "how widely people are tested.",
        ("prevalence", "cumulative_incidence", "positivity_bias", "infections_per_case"),
        lag_days=7,
    ),
}
