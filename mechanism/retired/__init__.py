"""Release 0.1's forecast, in which each household comes once a round and buys a whole week's bundle.

Fairshore does not use it. It is kept for programs that call it.
"""
