"""The computing stages, in the order in which a night runs them."""

from flows.stages import alerting, checking, estimating, forecasting, judging, nowcasting, trending

STAGES = (
    *checking.STAGES,
    *nowcasting.STAGES,
    *trending.STAGES,
    *judging.STAGES,
    *forecasting.STAGES,
    *estimating.STAGES,
    *alerting.STAGES,
)
