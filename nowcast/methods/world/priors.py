"""Every prior and constant of the nowcast on EDGAR, under the headings of docs/methods/nowcast-world.md."""

import numpy as np

# The years that the model sees, and the most by which it goes past EDGAR.
PANEL_YEARS, FURTHEST_AHEAD = 18, 5

# Series
FOSSIL_POWER, ALL_POWER, GASOLINE, DIESEL, JET, GAS = SERIES = (
    *("generation_fossil", "generation_total"),
    *("gasoline", "gas_diesel_oil", "jet_kerosene", "natural_gas"),
)
# Tonnes of CO2 per MWh from coal, gas and oil.
PLANT_FACTORS = (1.0, 0.42, 0.75)
# A month outside these multiples of the year before's mean is a gap or a slip. Jet fuel has fallen further than that.
PLAUSIBLE_MONTH = (0.2, 3.0)
# A road fuel's yearly growth outside these bounds is a break. Diesel's is kept within so much of gasoline's.
PLAUSIBLE_ROAD_GROWTH, DIESEL_MARGIN = (-0.3, 0.4), 0.1
PLAUSIBLE_GROWTH = (-0.8, 1.5)
SEASONAL_YEARS, WINDOW_YEARS = 5, 3
# A month to come is this much the Gaussian process, and for the rest that of a year before at the usual growth.
PROCESS_WEIGHT = 0.7
# The relative error of the sum of the months to come, by series.
FORECAST_SD = np.array([0.06, 0.03, 0.04, 0.04, 0.15, 0.05])

# Trends: the years that they are taken from, the clipping of outlying years in robust standard deviations, the prior
# standard deviation of a trend, and the least of a year's growth.
TREND_YEARS, WINSOR_SCORE, TREND_PRIOR_SD, SMALLEST_GROWTH_SD = 7, 1.5, 0.02, 0.02
# A series' usual lead over its group: a year counts within this margin of the median country's, which is worth so
# many years.
LEAD_MARGIN, LEAD_PRIOR_SAMPLE_SIZE = 0.05, 2

# Groups of sectors, in the order in which they are estimated, and the group that each series belongs to.
GROUPS = ("road_transport", "aviation", "power", "rest")
HOME = [2, 2, 0, 0, 1, 3]
# By group and series: the elasticity that is expected.
ELASTICITIES = np.array(
    [
        [0.0, 0.0, 0.55, 0.4, 0.0, 0.0],
        [0.0, 0.0, 0.3, 0.0, 0.7, 0.0],
        [1.0, 0.0, 0.0, 0.0, 0.0, 0.0],
        [0.0, 0.3, 0.0, 0.0, 0.0, 0.1],
    ]
)
# By group and earlier group: the same for their estimated surprises. Power follows roads only without generation.
FOLLOWING = np.array([[0.0, 0.0, 0.0, 0.0], [0.0, 0.0, 0.0, 0.0], [0.2, 0.0, 0.0, 0.0], [0.15, 0.0, 0.1, 0.0]])
FOLLOWS_ONLY_WITHOUT_SERIES = np.array([True, True, True, False])

# The regression, on the country's own series, the world's in the place of those that it lacks, and its other groups.
PRIOR_MEANS = np.array([1.0, 0.7, 1.0])
SHARED_SD, OWN_SD = np.array([0.1, 0.2, 0.3]), np.array([0.35, 0.2, 0.35])
# The error's prior scale: a floor, the part of a group that emits REFERENCE_SIZE thousand tonnes, a share of the
# surprise, and what a group without any series adds.
ERROR_FLOOR, ERROR_OF_REFERENCE, REFERENCE_SIZE = 0.015, 0.05, 1e4
ERROR_PER_SURPRISE, ERROR_WITHOUT_SERIES = 0.05, 0.04
SCALE_PRIOR_SAMPLE_SIZE, REGRESSION_ITERATIONS = 4, 5
LARGEST_FALL = -0.9

# A national change of this size is halved, and smaller ones shrink further towards "same as last year".
CALM_CHANGE = 0.015
# Between the errors of two countries.
CORRELATION = 0.3
