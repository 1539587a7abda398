"""A timeline for Gephi.

Write a timeline of the strong edges around an injection, to play in Gephi.
"""

import idiograph as idg

dose = idg.Injection(time=5000, cluster=7, amount=150)
run = idg.simulate(5400, seed=1, interventions=[dose])

idg.write_timeline(run, "injection.gexf", view="D+0.2", start=4900, stop=5400, every=10)
print("Open injection.gexf in Gephi and enable the timeline. Cluster 7 is the vermilion one.")

positions = idg.layout(run, view="D+0.2", start=4900, stop=5400, every=10)  # as in Gephi
idg.draw_network(run[5090].view("D+0.2"), positions=positions).figure.savefig("one_frame.png")
