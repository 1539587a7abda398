"""Bit strings.

Each of 4,096 clusters is a string of 12 bits, which binds its complement with up to 2 mismatches.
"""

import idiograph as idg

topology, antigen = idg.topologies.bit_strings(12, mismatches=2), 0b101100111000
dose = idg.Injection(1500, antigen, 150)
run = idg.simulate(1800, topology=topology, seed=1, precision="single", interventions=[dose])
print(run, run.clearance_times(), sep="\n")
print(f"The main stimulator of {antigen:012b} is {idg.main_stimulator(run[1499], antigen):012b}.")
idg.plot_run(run, views=["D+0.2", "D-0.2"]).savefig("bit_strings.png")
