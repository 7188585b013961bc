"""The two ways to an equilibrium: `path` and its parts, and the paper's Algorithm 1 (`fixed_point`, `social`)."""
