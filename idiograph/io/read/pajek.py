"""Reading Pajek's networks.

networkx's reader gives all edges the direction of the first section, takes a bad weight for none,
and fails on lists, on vertices without a line and on two-mode networks. So it is not used.
"""

import re
from typing import NamedTuple

from idiograph.io.read.cells import Row
from idiograph.io.read.decoding import Document
from idiograph.io.read.draft import ONE_TIME, Data, Draft, Edge
from idiograph.io.read.user_file import Options, excerpt

_START = re.compile(r"^[ \t]*\*(?:vertices[ \t]+\d|(?:arcs|edges)(?:list)?[ \t]*$)", re.I | re.M)
_WORD = re.compile(r'"([^"]*)"(?!\S)|(\S+)')
_TIMES = re.compile(r"\s\[[\d*][-\d*, ]*\]\s*$")
_LINKS = ("*arcs", "*edges", "*arcslist", "*edgeslist")
_OTHER_OBJECTS = ("*partition", "*vector", "*permutation", "*cluster", "*hierarchy")
# These words begin the looks of an edge, so they may stand where its weight is left out.
_LOOKS = re.compile(r"[wcpsal]|ap|l[aprc]|lphi|size|fos|font|[hak][12]", re.IGNORECASE)


class _Section(NamedTuple):
    name: str
    head: Row
    rows: list[Row]


def read_pajek(document: Document, options: Options) -> Draft | None:
    """Return the one network. Its nodes are the vertices' numbers, with their labels."""
    if not _START.search(document.text, 0, 100_000):
        return None
    draft = Draft(document.file, "Pajek", takes_node_table=False, one_is_implied=True)
    first_mode, previous = None, ""
    for section in _sections(document):
        name, head, rows = section
        if previous in _OTHER_OBJECTS and name == "*vertices":
            pass  # These are the values of that object.
        elif name in _OTHER_OBJECTS:
            draft.file.warn(head.line, f"the {head.cells[0]} is not read")
        elif name == "*vertices" and first_mode is None:
            first_mode = _add_vertices(draft, section)
        elif name == "*vertices":
            raise draft.file.error(head.line, "a second network begins, but one is expected")
        elif name == "*matrix":
            _add_matrix(draft, section, first_mode or 0)
        elif name in _LINKS:
            _add_links(draft, section)
        elif name in ("", "*network") and rows:
            draft.file.warn(rows[0].line, "the text above the vertices is skipped")
        elif name != "*description" and rows:  # One without rows, such as *Date, holds no data.
            cause = f"{excerpt(head.cells[0])} is not a section of a Pajek network"
            if rows[0].cells[0].isdecimal() and rows[0].cell(1).isdecimal():
                raise draft.file.error(head.line, cause, "Edges must follow *Arcs or *Edges")
            draft.file.warn(head.line, f"{cause}, and is skipped")
        previous = name
    spelled = {name.lstrip("0"): name for name in draft.nodes}  # 001 is the vertex 1.
    for index, edge in enumerate(draft.edges):
        source, target = (spelled.setdefault(end.lstrip("0"), end) for end in edge[1:3])
        draft.edges[index] = edge._replace(source=source, target=target)
    return draft


def _sections(document: Document) -> list[_Section]:
    sections = [_Section("", Row(0, []), [])]
    for number, line in enumerate(document.text.split("\n"), start=1):
        words = [a or b for a, b in _WORD.findall(line)] if '"' in line else line.split()
        if not words or words[0].startswith(("%", "#")):
            continue
        if words[0].startswith("*"):
            sections.append(_Section(words[0].lower(), Row(number, words), []))
        elif _TIMES.search(line):
            raise document.file.error(number, ONE_TIME)
        else:
            sections[-1].rows.append(Row(number, words))
    return sections


def _add_vertices(draft: Draft, section: _Section) -> int:
    """Return how many of them are of the first mode, or 0 in a network of one mode."""
    _, head, rows = section
    if not re.fullmatch(r"\d{1,18}( \d{1,18})?", " ".join(head.cells[1:3])):
        raise draft.file.error(head.line, "the number of vertices must follow *Vertices")
    count, first_mode = int(head.cells[1]), int(head.cell(2) or 0)
    draft.require_room(count)
    for row in rows:
        if not row.cells[0].isdecimal():
            raise draft.file.error(
                row.line, f"{excerpt(row.cells[0])} is not the number of a vertex"
            )
        # igraph writes quotes and line breaks in a label as &#34; and &#10;.
        label = row.cell(1).replace("&#34;", '"').replace("&#10;", "\n")
        draft.add_node(row.line, row.cells[0], {"label": label} if label else {})
    if len(draft.nodes) < count:  # A vertex needs no line of its own.
        listed = {name.lstrip("0"): data for name, data in draft.nodes.items()}
        draft.nodes = {str(number + 1): {} for number in range(count)} | listed
    if len(draft.nodes) != count:
        raise draft.file.error(head.line, f"the vertices must be numbered from 1 to {count:,}")
    if first_mode:
        for name, data in draft.nodes.items():
            data["bipartite"] = int(int(name) > first_mode)
    return first_mode


def _add_links(draft: Draft, section: _Section) -> None:
    name, head, rows = section
    directed = name.startswith("*arcs")
    if name.endswith("list") and (signed := [r for r in rows if "-" in "".join(r.cells)]):
        draft.file.warn(signed[0].line, "a minus sign before the number of a vertex is ignored")
        rows = [row._replace(cells=[cell.removeprefix("-") for cell in row.cells]) for row in rows]
    for line, (source, *rest), _ in rows:
        data = _relation(head)
        if name.endswith("list"):
            draft.edges += [Edge(line, source, target, dict(data), directed) for target in rest]
            continue
        if source.endswith(":") and rest:  # This is the number of the relation.
            data["relation"], source, rest = source[:-1], rest[0], rest[1:]
        if not rest:
            raise draft.file.error(line, "the target is missing")
        if rest[1:] and not (rest[2:] and _LOOKS.fullmatch(rest[1])):
            data["weight"] = rest[1]
        draft.edges.append(Edge(line, source, rest[0], data, directed))


def _add_matrix(draft: Draft, section: _Section, first_mode: int) -> None:
    names = list(draft.nodes)
    sources, targets = (names[:first_mode], names[first_mode:]) if first_mode else (names, names)
    cells = [(row.line, cell) for row in section.rows for cell in row.cells]
    if len(cells) != (needed := len(sources) * len(targets)):
        cause = f"the matrix must have {needed:,} entries, but {len(cells):,} follow"
        raise draft.file.error(section.head.line, cause)
    for index, (line, cell) in enumerate(cells):
        if not re.fullmatch(r"[-+]?(0+(\.0*)?|\.0+)([eE][-+]?\d+)?", cell):
            row, column = divmod(index, len(targets))
            data = _relation(section.head) | {"weight": cell}
            draft.edges.append(Edge(line, sources[row], targets[column], data, not first_mode))


def _relation(head: Row) -> Data:
    """Return the relation of a section such as *Arcs :2 "likes"."""
    return {"relation": head.cells[-1].lstrip(":")} if head.cell(1).startswith(":") else {}
