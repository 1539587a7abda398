"""Your own graph.

Read a network from a spreadsheet's CSV file, let it evolve, and export it with its names.
"""

from pathlib import Path

import idiograph as idg

# Invented affinities, saved with a title, semicolons and decimal commas.
Path("affinities.csv").write_text(
    "Affinities;;\nFrom;To;Weight\nAb1;Ab2;1,5\nAb2;Ab3;0,8\nAb3;Ab1;1,1\nAb1;Ab3;0,1\nAb4;Ab2;0,2\n",
    encoding="utf-8",
)
graph = idg.read_graph("affinities.csv")
print("Strong edges:", list(idg.stimulatory_view(graph, 0.2).edges))

dose = idg.Injection(time=200, cluster="Ab2", amount=50)
run = idg.simulate(300, seed=1, topology=graph, initial=graph, interventions=[dose])
for name, population in zip(run.labels, run.populations[-1], strict=True):
    print(f"{name}: population {population:.3g}")
idg.write_graphml(run[-1], "evolved.graphml")
idg.draw_network(run[205].view("D+0.2")).figure.savefig("evolved.png", bbox_inches="tight")
