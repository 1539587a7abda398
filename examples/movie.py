"""A movie.

A movie of the network's answer to a dose: the dosed cluster becomes a hub, for a while.
"""

import idiograph as idg

run = idg.simulate(5250, seed=1, interventions=[idg.Injection(time=5000, cluster=7, amount=150)])

movie = idg.animate(run, view="D+0.2", start=4980, stop=5220, every=5, fps=8)
movie.save("dose.gif", dpi=80)
print(movie, "is in dose.gif")
