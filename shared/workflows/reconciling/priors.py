"""Every prior and constant of reconciling, as in docs/methods/reconcile.md."""

# Until its own changes show otherwise, a gap is taken to move in a year by these shares of itself and of the total.
# That counts as so many observed years.
GAP_PRIOR_SD_OF_ITSELF, GAP_PRIOR_SD_OF_TOTAL, GAP_PRIOR_SAMPLE_SIZE = 0.1, 0.01, 2
# The standard deviation of the share of a change in transport that happens abroad: that of any number from 0 to 1.
ABROAD_SHARE_PRIOR_SD = 0.3
# No series is taken to be surer than this share, so that none is held rigid by a lucky history.
SMALLEST_SIGMA = 0.005
# Between the errors of two members, where no run has an interval for the EU to show it.
PRIOR_MEMBER_CORRELATION = 0.5


# Until a series' own past shows otherwise, the growth that the evidence gives it is off by so much on average. That
# counts as so many years. A large change is also uncertain by this share of itself.
GROWTH_PRIOR_ERROR, GROWTH_PRIOR_SAMPLE_SIZE, ERROR_PER_GROWTH = 0.05, 2, 0.25
LARGEST_FALL = -0.9
# Between the errors of two series of one country.
SERIES_CORRELATION = 0.2


# A nowcast's sectors are less sure than its total, by about this multiple.
SECTOR_SIGMA_MULTIPLE = 2


# A gas of a region that no nowcast has: the damped median growth of so many years, within a bound, and its error.
TREND_YEARS, TREND_DAMPING, LARGEST_TREND, TREND_SD = 5, 0.7, 0.1, 0.05
