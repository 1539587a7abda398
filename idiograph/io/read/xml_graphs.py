"""Reading GraphML and GEXF piece by piece, with line numbers and without entities."""

import re
from collections.abc import Collection, Iterator
from dataclasses import dataclass, field
from xml.parsers import expat

from idiograph.io.read.decoding import Document
from idiograph.io.read.draft import ONE_TIME, Data, Draft, Edge, usual_name
from idiograph.io.read.user_file import Options, UserFile, excerpt
from idiograph.io.write.exported_graph import Value
from idiograph.io.write.graphml import LOOK_KINDS, ORIGINAL_NAME
from idiograph.io.write.xml_escaping import from_token

_CHUNK = 1 << 20
_DEEPEST = 100
_PROLOG = r"(?s)(?>\s+|<\?.*?\?>|<!--.*?-->)*+"
_BARE_DOCTYPE = re.compile(_PROLOG + r"(<!DOCTYPE[^\[>]*+>)")
_ROOT = re.compile(_PROLOG + r"<(?:!DOCTYPE\s+)?(?:[\w.-]+:)?([\w.-]+)")
_WHOLE = ("int", "integer", "long", "short", "byte", "biginteger")
_REAL = ("float", "double", "bigdecimal")
_BOOLEANS = {"true": True, "1": True, "false": False, "0": False}
_GEPHI_NAMES = {"Edge Label": "label"}
_TIMED = {"start", "end", "startopen", "endopen", "timestamp", "timestamps", "intervals"}


@dataclass(slots=True)
class Element:
    """An element, without the prefix of its namespace."""

    tag: str
    options: dict[str, str]
    file: UserFile
    line: int
    children: list["Element"] = field(default_factory=list)
    pieces: list[str] = field(default_factory=list)

    @property
    def text(self) -> str:
        """The text directly inside it."""
        return "".join(self.pieces)

    def find_all(self, tag: str) -> Iterator["Element"]:
        """Yield the elements with this tag at any depth below."""
        for child in self.children:
            if child.tag == tag:
                yield child
            yield from child.find_all(tag)

    def error(self, cause: str) -> ValueError:
        """Return the error for its line."""
        return self.file.error(self.line, cause)

    def required(self, option: str) -> str:
        """Return an attribute that it must have."""
        if option not in self.options:
            raise self.error(f"the <{self.tag}> has no {option}")
        return self.options[option]


def _root_tag(text: str) -> str | None:
    """Return the name of the root element if `text` begins like XML."""
    root = _ROOT.match(text)
    return root[1].lower() if root else None


def elements(
    text: str, file: UserFile, *, whole: Collection[str], opening: Collection[str]
) -> Iterator[Element]:
    """Yield elements in order: those in `whole` once complete, those in `opening` as they begin.

    What is inside a whole element comes with it. Nothing else is kept.
    """
    parser = expat.ParserCreate()
    parser.buffer_text = True
    text, skipped = _prepared(text)
    ready: list[Element] = []
    inside: list[Element] = []

    def start(name: str, options: dict[str, str]) -> None:
        line = parser.CurrentLineNumber + skipped
        element = Element(name.rpartition(":")[2], options, file, line)
        if len(inside) > _DEEPEST:
            raise element.error(f"the elements are nested more than {_DEEPEST} deep")
        if inside:
            inside[-1].children.append(element)
        if inside or element.tag in whole:
            inside.append(element)
        elif element.tag in opening:
            ready.append(element)

    def end(name: str) -> None:
        if len(inside) == 1:
            ready.append(inside[0])
        del inside[-1:]

    def characters(piece: str) -> None:
        if inside:
            inside[-1].pieces.append(piece)

    def refuse_doctype(*details: object) -> None:
        cause = "the DOCTYPE may declare entities, which are never expanded"
        raise file.error(parser.CurrentLineNumber + skipped, cause, "Remove the DOCTYPE")

    parser.StartElementHandler, parser.EndElementHandler = start, end
    parser.CharacterDataHandler, parser.StartDoctypeDeclHandler = characters, refuse_doctype
    for first in range(0, len(text), _CHUNK):
        try:
            parser.Parse(text[first : first + _CHUNK], first + _CHUNK >= len(text))
        except expat.ExpatError as error:
            cause = f"the XML is damaged or cut short ({expat.ErrorString(error.code)})"
            raise file.error(error.lineno + skipped, cause) from None
        yield from ready
        ready.clear()


@dataclass(frozen=True)
class Attribute:
    """An attribute as GraphML or GEXF declares it."""

    name: str
    kind: str = "string"

    def value(self, text: str, element: Element) -> Value:
        """Return the value that `text` spells, or None if it is missing."""
        kind = self.kind.lower()
        if self.name == "weight" and not text.strip():
            return None
        if kind not in (*_WHOLE, *_REAL, "boolean"):
            return text
        word = text.strip().lower()
        if word == "" or (word == "nan" and self.name != "weight"):  # It is missing, in igraph.
            return None
        try:
            if kind == "boolean":
                return _BOOLEANS[word]
            return int(word) if kind in _WHOLE and word.lstrip("+-").isdigit() else float(word)
        except (KeyError, ValueError):
            allowed = "true or false" if kind == "boolean" else "a number"
            cause = f"the {self.name} is {excerpt(text)}, but must be {allowed}"
            raise element.error(cause) from None


def _prepared(text: str) -> tuple[str, int]:
    """Return the text without blank lines at its start, and their number.

    A DOCTYPE that only names a DTD goes too: with it, expat would skip unknown entities silently.
    """
    if bare := _BARE_DOCTYPE.match(text):
        text = text[: bare.start(1)] + "\n" * bare[1].count("\n") + text[bare.end() :]
    trimmed = text.lstrip()
    return trimmed, text.count("\n", 0, len(text) - len(trimmed))


def read_graphml(document: Document, options: Options) -> Draft | None:
    """Return the one graph in a GraphML document."""
    file, text, _ = document
    if _root_tag(text) != "graphml":
        return None
    draft, keys = Draft(file, "GraphML", takes_node_table=False), _Keys()
    direction = None
    whole = ("key", "node", "edge", "data", "hyperedge")
    for element in elements(text, file, whole=whole, opening=["graph"]):
        if element.tag == "key":
            keys.declare(element)
        elif element.tag == "data":
            draft.attributes |= keys.data("graph", [element])
        elif element.tag == "graph" and direction is None:
            direction = element.options.get("edgedefault", "")
        elif element.tag == "graph" or any(child.tag == "graph" for child in element.children):
            raise element.error("a second or nested graph begins, but one is expected")
        elif element.tag == "node":
            name = from_token(element.required("id"))
            data = keys.data("node", element.children)
            draft.add_node(element.line, name, _labelled(data, element))
        elif element.tag == "edge":
            source, target = (from_token(element.required(end)) for end in ("source", "target"))
            said = element.options.get("directed", direction or "").lower()
            one_way = said not in ("false", "0", "undirected") if said else None
            data = keys.data("edge", element.children)
            draft.edges.append(Edge(element.line, source, target, data, one_way))
        else:
            raise element.error("this is a hyperedge, but an edge must join two nodes")
    if direction is None:
        raise ValueError(f"{file} holds no <graph>.")
    # igraph writes the ids n0, n1, ..., and Cytoscape its serial numbers, which it calls SUID.
    if "SUID" in keys.names or all(name == f"n{i}" for i, name in enumerate(draft.nodes)):
        draft.label_by_name()
    return draft


class _Keys:
    """The declared attributes."""

    def __init__(self) -> None:
        self._attributes: dict[str, Attribute | None] = {}  # An editor's drawing has None.
        self._defaults: dict[str, Data] = {"graph": {}, "node": {}, "edge": {}}
        self._looks: set[str] = set()
        self.names: set[str] = set()

    def declare(self, element: Element) -> None:
        key = element.required("id")
        if "yfiles.type" in element.options:
            self._attributes[key] = None
            return
        name = element.options.get("attr.name", key)
        self.names.add(name)
        owner = element.options.get("for", "all")
        if key == name and name in LOOK_KINDS and owner == "node":
            self._looks.add(key)
        name = _GEPHI_NAMES.get(name, usual_name(name))
        for note in element.find_all("desc"):
            if note.text.startswith(ORIGINAL_NAME):
                name = note.text.removeprefix(ORIGINAL_NAME)
        attribute = Attribute(name, element.options.get("attr.type", "string"))
        self._attributes[key] = attribute
        for default in element.find_all("default"):
            if (value := attribute.value(default.text, default)) is not None:
                for kind, defaults in self._defaults.items():
                    if owner in (kind, "all") and kind != "graph":
                        defaults[name] = value
        if len(self._looks) == len(LOOK_KINDS):  # All six together are looks, not data.
            self._attributes.update(dict.fromkeys(self._looks))

    def data(self, owner: str, children: list[Element]) -> Data:
        data = dict(self._defaults[owner])
        for child in children:
            if child.tag != "data":
                continue
            key = child.required("key")
            if key not in self._attributes:
                self._attributes[key] = Attribute(usual_name(key))
            attribute = self._attributes[key]
            if attribute and (value := attribute.value(child.text, child)) is not None:
                data[attribute.name] = value
        return data


def _labelled(data: Data, node: Element) -> Data:
    """Add the label that yEd keeps in its drawing of a node."""
    for label in node.find_all("NodeLabel"):
        if label.text.strip():
            data.setdefault("label", label.text.strip())
    return data


def read_gexf(document: Document, options: Options) -> Draft | None:
    """Return the graph in a GEXF document, which must not change over time."""
    file, text, _ = document
    if _root_tag(text) != "gexf":
        return None
    draft = Draft(file, "GEXF", takes_node_table=False, one_is_implied=True)
    declared: dict[str, dict[str, Attribute]] = {"node": {}, "edge": {}}
    defaults: dict[str, Data] = {"node": {}, "edge": {}}
    direction = None
    for element in elements(text, file, whole=("attributes", "node", "edge"), opening=["graph"]):
        given, tag = element.options, element.tag
        if tag == "graph":
            if direction is not None:
                raise element.error("a second graph begins, but one is expected")
            direction = given.get("defaultedgetype", "undirected")
        elif tag == "attributes":
            owner = "edge" if given.get("class", "").lower() == "edge" else "node"
            _declare(element, declared[owner], defaults[owner])
        else:
            data = defaults[tag] | _data(element, declared[tag])
            if tag == "node":
                draft.add_node(element.line, element.required("id"), data)
                continue
            source, target = element.required("source"), element.required("target")
            kind = given.get("type", str(direction))
            if kind.lower() not in ("directed", "undirected", "mutual"):
                data["type"], kind = kind, str(direction)  # networkx puts a user's "type" here.
            directed = kind.lower() == "directed"
            draft.edges.append(Edge(element.line, source, target, data, directed))
    if direction is None:
        raise ValueError(f"{file} holds no <graph>.")
    return draft


def _declare(section: Element, declared: dict[str, Attribute], defaults: Data) -> None:
    for element in section.find_all("attribute"):
        key = element.required("id")
        name = usual_name(element.options.get("title") or key)
        declared[key] = attribute = Attribute(name, element.options.get("type", "string"))
        for default in element.find_all("default"):
            if (value := attribute.value(default.text, default)) is not None:
                defaults[name] = value


def _data(element: Element, declared: dict[str, Attribute]) -> Data:
    values = list(element.find_all("attvalue"))
    for part in (element, *values, *element.find_all("spell"), *element.find_all("slice")):
        if not _TIMED.isdisjoint(part.options):
            raise part.error(ONE_TIME)
    for nested in element.find_all("node"):
        raise nested.error("a node is nested in another, but the graph must be flat")
    data: Data = {name: text for name in ("label", "weight") if (text := element.options.get(name))}
    for part in values:
        key = part.options.get("id") or part.required("for")  # Version 1.0 says id.
        attribute = declared.get(key) or Attribute(usual_name(key))
        if (value := attribute.value(part.required("value"), part)) is not None:
            data[attribute.name] = value
    return data
