"""One set of figures from the runs of several estimators."""
