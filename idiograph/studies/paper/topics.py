"""The claims in a biologist's words, under the questions that they answer.

Nothing here says how a claim turns out: the page takes that from the runs.
"""

from typing import NamedTuple


class Topic(NamedTuple):
    """A question, its claims by their names in claims.csv, and the figures that bear on it."""

    question: str
    figures: tuple[str, ...]
    claims: dict[str, str]


TOPICS = (
    Topic(
        "Does the network clear an antigen, and remember it?",
        ("3", "S1"),
        {
            "Antigen is removed": "Every dose of antigen is cleared.",
            "Memory": "An antigen that comes back soon is cleared faster than the first time.",
            "Memory fades": "After a long pause that memory is gone.",
        },
    ),
    Topic(
        "Does it tolerate self?",
        ("S2",),
        {"Tolerance of self": "An overwhelming antigen, which stands for self, is left alone."},
    ),
    Topic(
        "Which cells respond?",
        ("2",),
        {
            "Steady regime": "Without antigen, the populations settle to steady levels.",
            "The target is depleted": "The cluster that receives a dose is all but emptied.",
            "The main stimulator grows": "The dosed cluster's main stimulator expands.",
            "The main inhibitor grows": "The dosed cluster's main inhibitor expands.",
        },
    ),
    Topic(
        "Does recognition become specific?",
        ("5",),
        {"D+0.2 is sparse": "In the end a cluster has little more than one strong stimulator."},
    ),
    Topic(
        "Do the weak links disappear?",
        ("4",),
        {"D stays dense": "Nearly every pair of clusters stays linked, if only weakly."},
    ),
    Topic(
        "Do some clusters stand apart?",
        ("6",),
        {
            "A second peak": "Most clusters are held in check by a few others, "
            "and a separate group by very many."
        },
    ),
    Topic(
        "Do stimulation and inhibition use the same links?",
        ("S3",),
        {
            "The views converge": "The very strongest links of stimulation are mostly also "
            "the very strongest of inhibition."
        },
    ),
    Topic(
        "Is the network scale-free?",
        ("7",),
        {
            "A hint of a power law": "The numbers of strong links follow a power law, as in a "
            "network with hubs (the paper only suggests this)."
        },
    ),
)

TERMS = {
    "Cluster": "A group of similar B-cell clones, and a node of the network. Its population is "
    "how many there are, in the model's units. The target is the cluster that receives antigen.",
    "Link": "One cluster stimulates another, which inhibits it in return. A link's weight, "
    "the affinity, changes as the network learns.",
    "D, D+0.2, D-0.2": "D has all links. D+0.2 has the strong links of stimulation: those with at "
    "least 0.2 of the weight of a cluster's main stimulator. D-0.2 has those of inhibition.",
    "Degree": "A cluster's number of links: in from its stimulators, or out to its inhibitors.",
    "Run": "One simulated immune system, from its own random start. Time is counted in steps.",
    "Without learning": "The control, in which weights only drift (plasticity 0). A claim that "
    "holds there too owes nothing to learning.",
}
