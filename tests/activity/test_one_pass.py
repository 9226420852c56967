import numpy as np
import polars as pl
from polars.testing import assert_frame_equal

from estimators.activity.verdicts import judge_activity
from estimators.numbering import Numbering
from surveillance.regions import built_in
from surveillance.tables.checked import SCREENED
from surveillance.tables.declaration import rows_of, stamp
from surveillance.tables.estimated import NOWCASTS
from surveillance.tables.verdicts import ACTIVITY, TRENDS
from tests.activity.simulated import NIGHT, SETTINGS, SOME_STATES, judge, measured, ramp


def test_pathogens_that_are_judged_together_learn_nothing_from_each_other():
    random = np.random.default_rng(0)
    own = {
        code: measured({state: random.poisson(ramp(60, (9, rate))) for state in SOME_STATES})
        for code, rate in (("influenza", 0.1), ("rsv", -0.1))
    }
    numbering = Numbering.of(built_in(), own)
    stamped = pl.concat(stamp(rows, code) for code, rows in own.items())
    others = (table.stamped.to_frame() for table in (SCREENED, NOWCASTS, TRENDS))
    given = map(numbering.number, (stamped, *others))
    together = numbering.name(judge_activity(*given, numbering.regions, NIGHT, SETTINGS).activity)
    for code, rows in own.items():
        assert_frame_equal(ACTIVITY.conform(rows_of(together, code)), judge(rows).activity)
