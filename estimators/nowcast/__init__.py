"""What the newest weeks and days will settle at, learnt from the warehouse's earlier versions.

methods    `nowcast`, which gives each series to the method that serves it
versions   the recent rows and their earlier versions, which both methods take
weekly     `nowcast_weeks`, which runs the next five
triangle   a feed's recent weeks, and what each release printed for them
priors     how the known feeds fill in
evidence   a region's usual revision, and what other signals imply
posterior  from that evidence to a figure and its interval; the fitted constants
thin_week  an own file's incomplete week, on a first night
daily      `nowcast_days`, for counts dated by specimen or onset; `daily_delays` is its model
"""
