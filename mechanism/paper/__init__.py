"""The paper's examples and experiment, recomputed."""
