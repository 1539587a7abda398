"""The explorer.

Three doses as one page to scrub through, or to send on. It needs the extra `explore`.
"""

import idiograph as idg

doses = [idg.Injection(time, 7, 150) for time in (5000, 5150, 5300)]
run = idg.simulate(5400, seed=1, interventions=doses)
idg.write_explorer(run, "doses.html")
print("Open doses.html in a browser.")
