"""Every write to coupons, permits, slots, rounds and jobs: one verb a function, each owning its transaction.

Services take keyword arguments and are handed the time. They refuse with a `Refusal`, and then change nothing.
"""

from fairshore_moved import keep_old_names

keep_old_names(__name__)
