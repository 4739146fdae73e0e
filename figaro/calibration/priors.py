"""Every prior and constant of method `calibrated` and of the intervals, as in docs/figaro-calibrated.md."""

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
