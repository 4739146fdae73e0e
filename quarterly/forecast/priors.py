"""Every prior and constant of method `auto`, under the headings of docs/methods/quarterly-auto.md.

A prior's SAMPLE_SIZE is the number of years that it counts for. The prior means of elasticities are in drivers.toml.
"""

# The regression. Standard deviations of the part of a coefficient that all countries share, and of a country's own.
DRIFT_PRIOR_SD, ELASTICITY_PRIOR_SD, COMMON_SHOCK_PRIOR_SD = (0.02, 0.01), (0.3, 0.25), (0.2, 0.0)
# Errors follow a Student t distribution, so a break in one series has little effect on the fit.
STUDENT_T_DF, ITERATIONS = 4, 3
# A country's scale of errors is drawn towards that of all countries, which is at least the smallest.
SCALE_PRIOR_SAMPLE_SIZE, SMALLEST_SCALE = 3, 0.005
# From the median and the mean absolute error to a standard deviation, about as for a normal distribution.
SD_PER_MEDIAN, SD_PER_MEAN = 1.5, 1.25

# Model averaging. A model's weight falls with this power of its past error.
WEIGHT_EXPONENT = 8
# How firmly a model starts level with the trend, and a country starts from the result of all countries.
POOL_PRIOR_SAMPLE_SIZE, COUNTRY_PRIOR_SAMPLE_SIZE = 3, 6
# Added to a series' mean error, so that a constant series has a unit of error too.
SMALLEST_MEAN_ERROR = 1e-3
# No forecast is more than nine times the year before, or less than a ninth.
LARGEST_GROWTH = 1.6

# Intervals. A country's own errors are joined by up to so many of the median country's.
INTERVAL_PRIOR_SAMPLE_SIZE, FEWEST_ERRORS = 4, 2
# Each earlier error weighs this much of the next, since early forecasts had fewer drivers and years to learn from.
DISCOUNT_FACTOR = 0.8
