"""Parameters, interventions, noise and the kernel. No networkx, pandas or files."""
