"""Every prior and constant of method `calibrated` and of the intervals, as in docs/methods/figaro-calibrated.md."""

# With fewer reporters, the published key is the better guess. Each is trained on its latest years.
FEWEST_REPORTERS, TRAINING_YEARS = 5, 5
EM_ITERATIONS = 60
# The starting key counts as much as a category that holds this share of the reporters' emissions.
WEIGHT_PRIOR_MASS = 3e-4
# Households' shares are held more firmly, since too little from road and too much from heating would cancel unseen.
HOUSEHOLD_PRIOR_MASS = 1e-2
# Of the pseudo-Huber weights: a cell that is off by more than this share of its fitted value counts less and less.
HUBER_SCALE = 0.3
# The starting share of the industries that the annex does not name.
UNNAMED_SHARE = 0.05
# In the starting key, an industry keeps at least this share of its emissions for the categories that it shares.
SMALLEST_SHARED_PART = 0.05
# For an industry with process CO2 of its own, the part of its size that is measured by that, and not by output.
PROCESS_WEIGHT = 0.5
# An activity has an interval only where so many reporters show its errors.
FEWEST_ERRORS = 5


# The same part goes by these categories of EDGAR, for industries that have no process CO2.
SIGNS = {"B": "1.B.2", "C19": "1.A.3"}
# Where the energy industries burn more than their sizes suggest, mining's logarithm moves up to this many times
# as far as the others', which move by at most the second.
MINING_POWER, LARGEST_LOG_FACTOR = 10, 1.0

# The shares in which the learnt keys may be mixed with the published ones, and the standard errors of a clear gain.
TRUST_LEVELS, CLEAR_GAIN = (0.0, 0.5, 1.0), 1.0

# Errors fall with one of these powers of a country's total.
SIZE_POWERS = (0.0, 0.05, 0.1, 0.15, 0.2, 0.25, 0.3)
# A cell that was carried for so many years has half the variance of an estimate.
HALF_VARIANCE_YEARS = 3
# Between the errors of two regions' totals, which are EDGAR's own. Those of cells come from one key, and add up.
TOTALS_CORRELATION = 0.5


# A sum has an interval only if the terms whose error was not measured are at most this share of it.
UNMEASURED_SHARE = 0.1
