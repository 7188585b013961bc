"""A city with hidden tastes, run under Fairshore and under the usual ways of booking."""
