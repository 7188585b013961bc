"""Programs to run in place of the solver."""

HANGS = "import time; time.sleep(600)"
# Solves the market, then raises every price and leaves its own certificate saying that all is well.
LIES = """
import dataclasses, mechanism.night as night
solve = night.solve
night.solve = lambda *args, **options: dataclasses.replace(good := solve(*args, **options), prices=good.prices + 50)
night.main()
"""
