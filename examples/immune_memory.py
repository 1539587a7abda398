"""Immune memory.

Doses that follow soon after the first are cleared faster. After a pause, the memory is gone.
"""

import idiograph as idg

doses = [idg.Injection(time, cluster=7, amount=150) for time in (5000, 5150, 5300, 6000)]
run = idg.simulate(7000, seed=1, interventions=doses)

print(run.clearance_times())
idg.plot_run(run).savefig("memory.png")
