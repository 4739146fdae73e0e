"""Every prior and constant of method `auto`, under the headings of docs/methods/nowcast-auto.md.

A prior's SAMPLE_SIZE is the number of observations that it counts for. What is assumed of each kind of fuel is in
`nowcast.inputs.kinds`. No constant is for one country or year.
"""

# The target year and those before it. Older data are not used, so files of any length give the same estimate.
PANEL_YEARS = 16
# A past year of a series counts only with so many months.
FEWEST_MONTHS = 9
# The weight of a year against the one after it, in everything that is fitted.
DISCOUNT_FACTOR = 0.88
# Errors follow a Student t distribution, so one outlying month or year has little effect on a fit.
STUDENT_T_DF = 4

# Season, working days and weather
SEASONAL_YEARS, SEASONAL_ITERATIONS = 8, 4
FEWEST_NORMAL_YEARS = 3
# Cooling is measured in this many degree days.
COOLING_UNIT = 100
# A country against the median country: in the yearly and half-yearly harmonic, in single months, and in a, b and c.
HARMONIC_PRIOR_SD, MONTH_PRIOR_SD, SLOPE_PRIOR_SD = (0.2, 0.08), 0.04, (0.3, 0.25, 0.1)
# The relative error of a month.
PRIOR_SEASONAL_SD, SEASONAL_PRIOR_SAMPLE_SIZE = 0.06, 6
# The median country takes so many countries.
FEWEST_POOLED = 4
SMALLEST_FACTOR = 0.05

# The Gaussian process. Its variances are multiples of the noise's.
DIFFUSE_VARIANCE, LEVEL_VARIANCE = 1e5, 0.03
SLOPE_VARIANCE, SLOPE_PHI = 0.003, 0.97
AR1_VARIANCE, AR1_PHI = 1.4, 0.8
# The noise relative to the level. The same sample size draws correlations between series towards zero.
PRIOR_NOISE_SD, NOISE_PRIOR_SAMPLE_SIZE = 0.05, 6
# A month far below the yearly mean is noisier in relative terms, down to this seasonal factor.
SMALLEST_NOISE_FACTOR = 0.3
# The process covers at least so many last years.
FEWEST_WINDOW_YEARS = 4
# For the regression of a late series on those that are in, since some of them are nearly alike.
RIDGE_PENALTY = 0.1
# Forecast errors are measured on the months that season and weather were fitted to. New ones are this much larger.
OUT_OF_SAMPLE_INFLATION = 1.4

# Weights. Tonnes of CO2 per MWh are the IPCC's factors at efficiencies of 38, 34, 48 and 37 %.
HARD_COAL_PLANT, LIGNITE_PLANT, GAS_PLANT, OIL_PLANT = 0.9, 1.1, 0.42, 0.75
# Power stations are taken to burn this share of the hard coal that they could have burnt.
PRIOR_POWER_SHARE, HARD_COAL_PRIOR_SAMPLE_SIZE = 0.7, 6
# Coal generation under this share of all from combustible fuels does not tell what the power stations burn.
SMALLEST_COAL_SHARE = 0.05
# The emissions that no series covers are expected to move by this share of the relative change in those covered.
UNCOVERED_ELASTICITY = 0.5

# The hierarchical regression. The own part of beta has its kind's `prior_sd`, but starts wider, so that a series which
# does not track the inventory can be found out.
BETA_SHARED_SD, BETA_STARTING_SD = 0.05, 0.5
PHI_SHARED_SD, PHI_OWN_SD = 0.2, 0.3
DELTA_SHARED_SD, DELTA_OWN_SD = 0.003, 0.003
# The error's prior scale: a floor, a share of what no series covers, and a share of each series' change.
ERROR_FLOOR, ERROR_PER_UNCOVERED, ERROR_PER_CHANGE = 0.008, 0.04, 0.15
# In years: that scale against all countries' errors, and theirs against one country's.
SCALE_PRIOR_SAMPLE_SIZE = 4
REGRESSION_ITERATIONS = 8
# The errors' tails are heavier than normal ones, so a 90 % interval needs this multiple of their fitted scale.
TAIL_INFLATION = 1.15
# Between the errors of two countries.
PRIOR_CORRELATION, CORRELATION_PRIOR_SAMPLE_SIZE = 0.3, 3
# Shocks that hit all countries are rare, so a few years of errors show too little of them. This share of the fuel
# that is still to come is at stake in one: about the standard deviation of the EU's yearly change.
COMMON_SHOCK_SD = 0.04

# The other sectors: a damped trend, and its relative error one year ahead.
TREND_YEARS, TREND_DAMPING, TREND_ERROR_YEARS = 5, 0.7, 12
PRIOR_TREND_SD, TREND_PRIOR_SAMPLE_SIZE = 0.02, 2

# Fuel sectors. What no series covers is at least this share, and falls this readily in a sector that burns fuel.
LEAST_UNCOVERED, UNCOVERED_USE = 0.05, 0.1
RAS_ITERATIONS = 29
PRIOR_SECTOR_SD = 0.05

# Verified emissions. A sector or a gas keeps at least this share of its variance.
LEAST_UNVERIFIED = 0.25

# What is distrusted. A month under the first share of the mean is a zero, and suspect if none was under the second.
ZERO_SHARE, STEADY_SHARE = 0.02, 0.25
SPIKE_MULTIPLE = 3
# So many such months in a row are a closure or a new plant, and are believed of a fuel that can have those.
LASTING_MONTHS = 3
# As shares of a country's fuel sectors: a month, a series and a yearly change below these are never doubted...
SMALLEST_OUTLIER, SMALLEST_SHIFTED, SMALLEST_BREAK = 2e-4, 0.02, 0.005
# ...and a yearly change above this always is.
LARGEST_CHANGE = 0.5

# Level shifts compare six months, or at least three, with the twelve before. The offset gives zero a logarithm.
SHIFT_AFTER, FEWEST_AFTER, SHIFT_BEFORE, SHIFT_OFFSET = 6, 3, 12, 0.05
# A break exceeds this factor and so many standard deviations, and its first and later months show this share of it.
SHIFT_FACTOR, SHIFT_SCORE, SHIFT_SUDDEN_SHARE = 1.5, 4.5, 0.6
# Another series confirms it by so many of its own standard deviations, and this share of the logarithm of the factor.
CONFIRMING_SCORE, CONFIRMING_SHARE = 2, 0.25
SHIFT_SD_BOUNDS, FEWEST_SHIFTS = (0.03, 0.2), 6
