"""Lists of edges that have their own rules: those of KONECT, networkx and Cytoscape (SIF)."""

import ast
import re
from collections.abc import Iterator

from idiograph.base.display import counted
from idiograph.io.read.cells import SAMPLE_ROWS, header_key
from idiograph.io.read.decoding import Document
from idiograph.io.read.draft import Data, Draft, Edge
from idiograph.io.read.tables import stated_direction
from idiograph.io.read.user_file import COLUMN_OPTIONS, Options, excerpt, option

_HEADER = re.compile(
    r"(?:\s*[%#].*\n)*?\s*%[ \t]*(sym|asym|bip)(?:[ \t,;]+([a-z]+))?[ \t,;]*\n"
    r"(?:\s*%[ \t]*(\d{1,18})[ \t,;]+(\d{1,18})[ \t,;]+(\d{1,18})[ \t,;]*\n)?",
    re.IGNORECASE,
)
_SIDES = ("left ", "right ")
_LINE = re.compile(r"(?=.*\{)(\S+|[^\t,;{]+(?=[\t,;]))([ \t,;])(\S+?|[^\t,;{]+)\2(\{.*\})")
_COMMENTS = re.compile(r"(?:\s+|#.*)*+")
# The format has no header, so under another name only the kinds in Cytoscape's manual mark it.
_USUAL_KINDS = {"pp", "pd", "pr", "rc", "cr", "gl", "pm", "mp"}
_KIND_TITLES = ("interaction", "interactiontype", "type", "relation", "relationship")


def read_konect(document: Document, options: Options) -> Draft | None:
    """Return the edges. The columns are source, target, and perhaps weight and time."""
    file, text, _ = document
    if not (header := _HEADER.match(text, 0, 2000)):
        return None
    kind, weights = header[1].lower(), (header[2] or "").lower()
    if weights == "dynamic":
        raise ValueError(f"{file} adds and removes edges over time, but one graph is expected.")
    draft = Draft(file, f"a KONECT edge list ({kind})", has_columns=True)
    left, right = _SIDES if kind == "bip" else ("", "")
    order = (options.source or "1", options.target or "2")
    if order not in (("1", "2"), ("2", "1")):
        raise ValueError(f"{file} is a KONECT list, so source and target must be 1 and 2.")
    for number, fields in _lines(text):
        if not 2 <= len(fields) <= 4:
            cause = f"the line has {counted(len(fields), 'column')}, but must have 2 to 4"
            raise file.error(number, cause)
        data: Data = dict(zip(("weight", "time"), fields[2:], strict=False))
        if "time" in data and re.fullmatch(r"-?\d{1,18}(\.\d+)?", fields[3]):
            data["time"] = float(fields[3]) if "." in fields[3] else int(fields[3])
        ends = [left + fields[0], right + fields[1]]
        source, target = ends[::-1] if order[0] == "2" else ends
        draft.edges.append(Edge(number, source, target, data, kind == "asym"))
    # Without weights, a third column counts the edges that the line stands for.
    draft.one_is_implied = weights in ("unweighted", "positive")
    if not options.names_columns and any("time" in edge.data for edge in draft.edges):
        remark = "the columns are taken as source, target, weight and time"
        advice = f"All times form one graph. To confirm this, give {COLUMN_OPTIONS} as 1 and 2"
        file.warn(None, remark, advice)
    if header[3]:
        draft.expect_edges(int(header[3]))
    _add_nodes(draft, {left: int(header[4] or 0), right: int(header[5] or 0)})
    if kind == "bip":
        file.notes.append("the two sides are numbered apart, as 'left 1' and 'right 1'")
    return draft


def _lines(text: str) -> Iterator[tuple[int, list[str]]]:
    for number, line in enumerate(text.split("\n"), start=1):
        fields = line.split()
        if len(fields) == 1:  # A spreadsheet has saved the file again.
            fields = [field for field in fields[0].split(";" if ";" in line else ",") if field]
        if fields and fields[0][0] not in "%#":
            yield number, fields


def _add_nodes(draft: Draft, sizes: dict[str, int]) -> None:
    """Add the nodes that the header counts, of which some may have no edge."""
    draft.require_room(sum(sizes.values()))
    named = dict.fromkeys(end for edge in draft.edges for end in edge[1:3])
    stated = {f"{side}{i + 1}": None for side, size in sizes.items() for i in range(size)}
    names = stated if named.keys() <= stated.keys() else named
    if "" in sizes:
        draft.lone_names = list(names)
    else:
        draft.nodes = {name: {"bipartite": int(name.startswith(_SIDES[1]))} for name in names}


def read_networkx_list(document: Document, options: Options) -> Draft | None:
    """Return the edges if the text is such a list."""
    file, text, _ = document
    if not (_LINE.match(text.lstrip()) or _LINE.match(_COMMENTS.sub("", text[:100_000], count=1))):
        return None
    lines = text.split("\n")
    draft, hashed = Draft(file, "a networkx edge list", is_bare_list=True), []
    directed = stated_direction(lines, file, options)
    for number, line in enumerate(lines, start=1):
        if line.startswith("# "):
            continue
        if edge := _edge(number, line.strip(), directed):
            draft.edges.append(edge)
            if line.startswith("#"):
                hashed.append(edge)
        elif line.strip() and not line.startswith("#"):
            raise file.error(number, f"{excerpt(line)} is not two nodes and a dict of attributes")
    # networkx writes a node named #tag just as a user comments out an edge.
    targets = {edge.target for edge in draft.edges}
    if skipped := {edge.line for edge in hashed if edge.source not in targets}:
        draft.edges = [edge for edge in draft.edges if edge.line not in skipped]
        remark = f"{excerpt(lines[min(skipped) - 1])} was skipped as a comment"
        advice = "If it is data, begin the line with a space"
        file.warn(min(skipped), f"{remark} ({len(skipped):,} in all)", advice)
    return draft


def _edge(number: int, line: str, directed: bool | None) -> Edge | None:
    if not (match := _LINE.fullmatch(line)):
        return None
    try:
        # NumPy's numbers are written as calls, such as np.float64(0.5).
        data = ast.literal_eval(re.sub(r"\bnp\.(?:float|u?int)\d+\(", "(", match[4]))
    except (ValueError, TypeError, SyntaxError, RecursionError, MemoryError):
        return None
    if not isinstance(data, dict):
        return None
    return Edge(number, match[1], match[3], {str(k): v for k, v in data.items()}, directed)


def read_sif(document: Document, options: Options) -> Draft | None:
    """Return the edges, each with its `interaction`. A name alone in its line is a node."""
    file, text, _ = document
    separator = "\t" if "\t" in text else None  # With tabs, names may hold spaces.
    opening = _rows(text[:100_000].split("\n")[:SAMPLE_ROWS], separator).values()
    kinds = {cells[1] if cells[2:] else "" for cells in opening if cells[1:]}
    is_marked = document.ending == "sif" or (len(opening) > 1 and kinds and kinds <= _USUAL_KINDS)
    if not is_marked or options.table or options.names_columns:
        return None
    draft, rows = Draft(file, "SIF", is_bare_list=True), _rows(text.split("\n"), separator)
    if not rows:
        raise ValueError(f"{file} holds no data.")
    top, titles = next(iter(rows.items()))
    is_own_kind = all(cells[1:2] != titles[1:2] for line, cells in rows.items() if line != top)
    if titles[2:] and header_key(titles[1]) in _KIND_TITLES and is_own_kind and len(rows) > 1:
        file.warn(top, "this line is taken as a header, not an edge")
        del rows[top]
    seen, repeats = set(), 0
    for line, (source, *rest) in rows.items():
        if len(rest) == 1:
            cause = "a source and an interaction need a target"
            raise file.error(line, cause, f"For a list of edges, use {option('table', 'edges')}")
        draft.lone_names.append(source)
        for target in rest[1:]:
            if (source, rest[0], target) in seen:
                repeats += 1
                continue
            seen.add((source, rest[0], target))
            draft.edges.append(Edge(line, source, target, {"interaction": rest[0]}))
    if repeats:
        file.warn(None, f"in SIF an edge counts only once ({counted(repeats, 'repeat')} ignored)")
    return draft


def _rows(lines: list[str], separator: str | None) -> dict[int, list[str]]:
    rows = {}
    for number, line in enumerate(lines, start=1):
        cells = [cell for cell in map(str.strip, line.split(separator)) if cell]
        if cells and not line.startswith("# "):
            rows[number] = cells
    return rows
