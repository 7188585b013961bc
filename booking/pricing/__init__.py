"""The night: from the database to a market, and from its equilibrium to prices."""
