"""Your own metric.

Follow a metric of your own through an immune response.
"""

import networkx as nx

import idiograph as idg


def largest_cycle_group(graph):
    return max(map(len, nx.strongly_connected_components(graph)))


run = idg.simulate(5400, seed=1, interventions=[idg.Injection(time=5000, cluster=7, amount=150)])
table = run.measure([largest_cycle_group, "mean_degree"], view="D+0.2", start=4950, every=5)
print(table[::10])
table.plot(x="time", subplots=True)[0].figure.savefig("custom_metric.png")
