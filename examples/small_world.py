"""A small world.

Clusters on a ring act only on their 100 nearest, with a few shortcuts. Those remove a dose.
"""

import networkx as nx

import idiograph as idg

world = nx.watts_strogatz_graph(300, 100, 0.02, seed=1)
run = idg.simulate(3300, topology=world, seed=1, interventions=[idg.Injection(3000, 0, 150)])
print(run, run.clearance_times(), sep="\n")
removal = nx.subgraph_view(run[3080].view("active"), filter_edge=lambda source, _: source == 0)
ax = idg.draw_network(removal, positions=nx.circular_layout(world), labels=False)
ax.figure.savefig("small_world.png", bbox_inches="tight", dpi=80)
