"""The one HTML page: the findings, each claim beside its figure, and then all the numbers."""

import base64
from collections.abc import Mapping
from html import escape
from typing import Any, NamedTuple

from idiograph.base.version import __version__
from idiograph.ensembles.result import Ensemble
from idiograph.studies.paper.claims import (
    FAILS,
    HOLDS,
    IN_PART,
    NEEDS_RUNS,
    RULE,
    UNDECIDED,
    VERBS,
    tally,
)


class Topic(NamedTuple):
    """A question, its claims by their names in claims.csv, and the figures that bear on it."""

    question: str
    figures: tuple[str, ...]
    claims: dict[str, str]


# These are the claims in a biologist's words. How each turns out is taken from the runs.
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
        {
            "Tolerance of self": "An overwhelming antigen, which stands for self, is left alone.",
            "Self is told from nonself": "An antigen that was always there is left alone, while "
            "as much of a new one is cleared.",
        },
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


Row = Mapping[str, Any]  # This is one row of claims.csv.
Pictures = Mapping[str, tuple[bytes, str]]  # Each number has a PNG and its caption.

# Each colour has a mark too, for readers who cannot tell the colours apart.
_MARKS = {
    HOLDS: ("yes", "✓"),
    IN_PART: ("partly", "~"),
    FAILS: ("no", "✗"),
    UNDECIDED: ("open", "?"),
}
_STYLE = """
body { font: 16px/1.5 system-ui, sans-serif; color: #1a1a1a; background: #fff;
       max-width: 78rem; margin: 2rem auto; padding: 0 1rem }
body > p, dl { max-width: 64rem }
h1 { margin-bottom: 0 } a { color: inherit; text-decoration-color: #aaa }
.lead { font-size: 1.35rem; font-weight: 600; margin: 1rem 0 .5rem }
dl { display: grid; grid-template-columns: max-content 1fr; gap: .5rem 1rem }
dd, ul { margin: 0 } ul { padding-left: 1.2rem } dt { font-weight: 600 }
section { display: grid; grid-template-columns: 20rem minmax(0, 1fr); gap: 0 2rem;
          border-top: 1px solid #ccc; margin-top: 2rem }
section h2 { grid-column: 1 / -1 }
article { margin-bottom: 1.5rem } article h3 { font-size: 1.05rem; margin: .3rem 0 }
article p { margin: .2rem 0 } summary { cursor: pointer; color: #555; font-size: .9rem }
figure { margin: 0 0 1.5rem } img { max-width: 100% } figcaption { font-size: .9rem; color: #444 }
small { display: block; color: #555 }
.status { font-weight: 600; white-space: nowrap; padding: .1rem .5rem; border-radius: .3rem }
.yes { background: #d3e9f7 } .partly { background: #fdf0c2 } .no { background: #f6cfb5 }
.open { background: #e6e6e6 } .wide { overflow-x: auto }
table { border-collapse: collapse; width: 100%; min-width: 44rem }
th, td { text-align: left; vertical-align: top; padding: .6rem; border-bottom: 1px solid #ccc }
tbody th { font-weight: normal; width: 42% }
@media (max-width: 55rem) { section, dl { grid-template-columns: minmax(0, 1fr) } }
"""


def page_html(rows: list[dict[str, Any]], pictures: Pictures, runs: Ensemble) -> str:
    """Return the page, which needs no other file."""
    claims = {row["claim"]: row for row in rows}
    command = f"idiograph paper --runs {len(runs)} --seed {runs.seed}"
    command += " --precision single" if runs.precision == "single" else ""
    caution = f" <b>{NEEDS_RUNS}</b>" * any(row["status"] == UNDECIDED for row in rows)
    terms = "".join(
        f"<dt>{escape(term)}</dt><dd>{escape(text)}</dd>" for term, text in TERMS.items()
    )
    return f"""<!DOCTYPE html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>The paper, recomputed</title>
<style>{_STYLE}</style>
</head>
<body>
<h1>The paper, recomputed</h1>
<p class="lead">{escape(tally([row["status"] for row in rows]))}</p>
<p>Flores, Aguilar, Barbosa and Carvalho model the immune system as a network of clusters of B cells
that stimulate and inhibit each other, and whose affinities learn. We simulated it
{len(runs):,} times, and tested what they say of it.{caution}</p>
<dl id="findings">{_findings(claims)}</dl>
<h2>Words used here</h2>
<dl>{terms}</dl>
{"".join(_section(topic, claims, pictures) for topic in TOPICS)}
<h2>Method, and all the numbers</h2>
<p>The paper is <cite>A Graph Model for the Evolution of Specificity in Humoral Immunity</cite>
(arXiv q-bio/0310030). Figures 2 to 7 are numbered as there, and S1 to S3 are ours. It was simulated
by idiograph {__version__} with <code>{command}</code>.</p>
<p>The paper states its claims without numbers, so the tests and their thresholds are ours.
{escape(RULE)}</p>
<div class="wide"><table>
<thead><tr><th>Claim</th><th>The model</th><th>Without learning</th></tr></thead>
<tbody>{"".join(map(_table_row, rows))}</tbody>
</table></div>
</body>
</html>
"""


def _badge(status: str) -> str:
    look, mark = _MARKS[status]
    return f'<span class="status {look}">{mark} {status}</span>'


def _findings(claims: Mapping[str, Row]) -> str:
    items: dict[str, list[str]] = {status: [] for status in _MARKS}
    for topic in TOPICS:
        for name, words in topic.claims.items():
            link = f'<a href="#figure{topic.figures[0]}">{escape(words)}</a>'
            items[claims[name]["status"]].append(f"<li>{link}</li>")
    return "".join(
        f"<dt>{_badge(status)}</dt><dd><ul>{''.join(found)}</ul></dd>"
        for status, found in items.items()
        if found
    )


def _section(topic: Topic, claims: Mapping[str, Row], pictures: Pictures) -> str:
    articles = "".join(_article(words, claims[name]) for name, words in topic.claims.items())
    figures = "".join(_figure(number, *pictures[number]) for number in topic.figures)
    return (
        f'<section id="figure{topic.figures[0]}"><h2>{escape(topic.question)}</h2>'
        f"<div>{articles}</div><div>{figures}</div></section>\n"
    )


def _article(words: str, row: Row) -> str:
    if row["quantity"] == "share of runs":
        seen = f"Seen in {round(row['value'] * row['runs']):,} of {row['runs']:,} runs."
    else:
        seen = f"Judged on all {row['runs']:,} runs together."
    control = VERBS[row["control_status"]][0] + " too" * (row["control_status"] == row["status"])
    return (
        f"<article>{_badge(row['status'])}<h3>{escape(words)}</h3>"
        f"<p>{seen} Without learning it {control}.</p>"
        f"<details><summary>How it was tested</summary><small>{escape(row['test'])}</small>"
        f"{_measured(row, '')}</details></article>"
    )


def _figure(number: str, png: bytes, caption: str) -> str:
    source = f"data:image/png;base64,{base64.b64encode(png).decode()}"
    return (
        f'<figure><img alt="Figure {number}" src="{source}">'
        f"<figcaption><b>Figure {number}.</b> {escape(caption)}</figcaption></figure>"
    )


def _measured(row: Row, prefix: str) -> str:
    figure, runs, detail = (row[prefix + name] for name in ("figure", "runs", "detail"))
    text = f"{row['quantity'].capitalize()}: {figure}; {runs:,} runs. {detail}"
    return f"<small>{escape(text)}</small>"


def _table_row(row: Row) -> str:
    name, statement, test = (escape(row[key]) for key in ("claim", "statement", "test"))
    head = f'<th scope="row"><b>{name}.</b> {statement}<small>Test: {test}</small></th>'
    cells = (f"<td>{_badge(row[p + 'status'])}{_measured(row, p)}</td>" for p in ("", "control_"))
    return f"<tr>{head}{''.join(cells)}</tr>"
