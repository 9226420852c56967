"""The estimators that run each night. Each name is a module or a folder in this package."""

from dataclasses import dataclass

from surveillance.wording.messages import tell


@dataclass(frozen=True)
class Method:
    """Estimates are dated `lag_days` before their last count.

    A method runs `beside` the others if it spends its time in long NumPy calls. Any other kind
    would only compete with them for the interpreter.
    """

    name: str
    measures: tuple[str, ...]
    lag_days: int = 0
    beside: bool = False
    needs_tests: bool = True

    @property
    def title(self) -> str:
        """What readers know it by, in the language being spoken."""
        return tell(f"method.{self.name}.title")

    @property
    def answers(self) -> str:
        """One plain sentence on what it estimates."""
        return tell(f"method.{self.name}.answers")


METHODS = {
    method.name: method
    for method in (
        Method("tracker", ("prevalence",), lag_days=7, needs_tests=False),
        Method(
            "semi_empirical",
            ("prevalence", "cumulative_incidence", "positivity_bias", "infections_per_case"),
            lag_days=7,
            beside=True,
        ),
        Method("selection", ("prevalence", "mean_prevalence", "infections", "infections_per_case")),
        Method(
            "bias_analysis",
            (
                "cumulative_incidence",
                "infections",
                "infections_per_case",
                "share_from_test_accuracy",
            ),
        ),
        Method("bounds", ("cumulative_incidence",)),
        Method("anchored", ("cumulative_incidence",), needs_tests=False),
    )
}
