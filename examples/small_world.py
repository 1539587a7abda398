"""A small world.

Clusters on a ring act only on their 100 nearest, with a few shortcuts. A dose stays local.
"""

import networkx as nx

import idiograph as idg

world = nx.watts_strogatz_graph(300, 100, 0.02, seed=1)
run = idg.simulate(3300, topology=world, seed=1, interventions=[idg.Injection(3000, 0, 150)])
print(run, run.clearance_times(), sep="\n")
ax = idg.draw_network(run[3080].view("D+0.2"), positions=nx.circular_layout(world), labels=False)
ax.figure.savefig("small_world.png", bbox_inches="tight", dpi=80)
