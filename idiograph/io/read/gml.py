"""Reading GML, with networkx."""

import re
from typing import Any

import networkx as nx

from idiograph.io.read.decoding import Document
from idiograph.io.read.draft import Data, Draft, Edge, usual_name
from idiograph.io.read.user_file import Options, UserFile

_GAP = r"(?:\s+|#.*)*+"
_START = re.compile(rf'{_GAP}(?:(?!graph\b)\w+[^\S\n]+(?:"[^"]*"|[\w.]+){_GAP})*+graph{_GAP}\[')
_TO_MEND = re.compile(
    r'(?P<text>"[^"]*")|(?P<comment>#.*)|(?<![\w.])(?:(?P<list>graph|node|edge)\s*\['
    r'|(?P<key>(?:directed|key)(?=\s+[-\d"])|_\w*(?=\s+[-+.\d"\[IiNn]))'
    r"|(?<!label )(?P<special>(?i:inf|nan))(?i:inity)?(?=\s*\]|\s+[A-Za-z_#])"
    r"|(?P<whole>\d+)(?=[eE][-+]?\d+\b))"
)
_OWN = "idiograph_"  # It begins the keys that are added or hidden for networkx.
_ADDED = re.compile(rf" directed 1 multigraph 1 | {_OWN}line \d+ |{_OWN}")


def read_gml(document: Document, options: Options) -> Draft | None:
    """Return the one graph, which is undirected unless it says 'directed 1'."""
    file, text, _ = document
    if not _START.match(text, 0, 100_000):
        return None
    graph = _parsed(_mended(text), file)
    draft = Draft(file, "GML", takes_node_table=False, attributes=_attributes(graph.graph))
    for node, data in graph.nodes(data=True):
        draft.add_node(_line(data), str(node), _attributes(data))
    default = graph.graph.get(f"{_OWN}directed", 0)
    for source, target, data in graph.edges(data=True):
        directed = data.get(f"{_OWN}directed", default) not in (0, "0")
        draft.edges.append(Edge(_line(data), str(source), str(target), _attributes(data), directed))
    draft.edges.sort(key=lambda edge: edge.line)
    draft.label_by_name()
    return draft


def _mended(text: str) -> str:
    """Return GML of which networkx keeps each edge as it is listed, with the number of its line.

    It would also read igraph's 1e-07 as 1. It fails on Inf and NaN unless they are in capitals, on
    keys that begin with _, and on some texts of several lines.
    """
    line, position = 1, 0

    def mend(found: re.Match[str]) -> str:
        nonlocal line, position
        line, position = line + text.count("\n", position, found.start()), found.start()
        if found["text"]:
            return found[0].replace("\n", "&#10;") + "\n" * found[0].count("\n")
        if found["list"] == "graph":
            return f"{found[0]} directed 1 multigraph 1 "
        if found["list"]:
            return f"{found[0]} {_OWN}line {line} "
        if found["key"]:
            return _OWN + found[0]
        return f"{found[0]}." if found["whole"] else (found["special"] or "").upper()

    return _TO_MEND.sub(mend, text)


def _parsed(text: str, file: UserFile) -> nx.MultiDiGraph:
    try:
        return nx.parse_gml(text.split("\n"), label=None)
    except (nx.NetworkXError, ValueError) as error:
        cause = _ADDED.sub("", str(error))
    except (TypeError, AttributeError, IndexError, RecursionError):
        cause = "a graph, node or edge is not a plain list with single ids"
    if place := re.search(r" at \((\d+), \d+\)$", cause):
        raise file.error(int(place[1]), f"the GML is damaged ({cause[: min(place.start(), 100)]})")
    raise ValueError(f"{file} cannot be read as one graph in GML: {cause[:100]}.")


def _line(data: dict[str, Any]) -> int:
    return int(data.get(f"{_OWN}line", 0))


def _attributes(data: dict[str, Any]) -> Data:
    """Return what the file gives, without nested lists such as an editor's graphics."""
    given = {
        usual_name(key.removeprefix(_OWN)): value
        for key, value in data.items()
        if key not in (f"{_OWN}line", f"{_OWN}directed") and not isinstance(value, dict)
    }
    return given | {"label": str(given["label"])} if "label" in given else given
