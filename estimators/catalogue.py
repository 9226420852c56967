"""The estimators that run each night. Each name is a module with an `estimate` function."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Method:
    """`answers` is one plain sentence. Estimates are dated `lag_days` before their last count.

    A method runs `beside` the others if it spends its time in long NumPy calls. Any other kind
    would only compete with them for the interpreter.
    """

    title: str
    answers: str
    measures: tuple[str, ...]
    lag_days: int = 0
    beside: bool = False


METHODS = {
    "semi_empirical": Method(
        "Positivity and testing rate",
        "How many people are infected now, and how many ever were, judged from positivity and "
        "how widely people are tested.",
        ("prevalence", "cumulative_incidence", "positivity_bias", "infections_per_case"),
        lag_days=7,
    ),
    "selection": Method(
        "Selection model",
        "What share of people would test positive today if everyone were tested.",
        ("prevalence", "mean_prevalence", "infections", "infections_per_case"),
    ),
    "bias_analysis": Method(
        "Bias analysis",
        "How many people were ever infected, allowing for the untested and for imperfect tests.",
        ("cumulative_incidence", "infections", "infections_per_case", "share_from_test_accuracy"),
        beside=True,
    ),
    "bounds": Method(
        "Widest bounds",
        "The least and the most that can ever have been infected, assuming almost nothing.",
        ("cumulative_incidence",),
    ),
    "anchored": Method(
        "Anchored to surveys",
        "How many people were ever infected, following reported cases between antibody surveys.",
        ("cumulative_incidence",),
    ),
}
