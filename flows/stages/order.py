"""The computing stages, in the order in which a night runs them."""

from flows.stages import alerting, checking, estimating, judging, nowcasting, trending

STAGES = (
    *checking.STAGES,
    *nowcasting.STAGES,
    *trending.STAGES,
    *judging.STAGES,
    *estimating.STAGES,
    *alerting.STAGES,
)
