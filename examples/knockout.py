"""A knock-out.

What if the dosed cluster's main stimulator were removed? Its twin has the same noise.
"""

import idiograph as idg

run = idg.simulate(5400, seed=1, interventions=[idg.Injection(5000, 7, 150)])
stimulator = idg.main_stimulator(run[4999], 7)
without = run.branch(5000, interventions=[idg.Knockout(5000, None, stimulator)])

print(run.clearance_times(), without.clearance_times(), sep="\n")
print(without.compare(run, view="D+0.2", start=5000, every=100))
idg.plot_branches(without, run).savefig("knockout.png")
