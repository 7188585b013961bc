"""The night: from the database to a market, and from its equilibrium to prices."""

from fairshore_moved import keep_old_names

keep_old_names(__name__)
