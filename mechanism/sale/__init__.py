"""From an equilibrium to whole prices, their limits and moves, and the draw."""
