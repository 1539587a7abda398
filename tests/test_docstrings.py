"""The public docstrings are complete, and agree with the signatures and with each other."""

import dataclasses
import doctest
import inspect
import re
from collections import defaultdict
from functools import cached_property
from operator import attrgetter

import pytest

import idiograph as idg

# Users get these from a function, so their constructors are not described.
RESULTS = {
    *("Run", "Snapshot", "Ensemble", "Movie", "Explorer", "bmodel.Solution"),
    *("PooledDistribution", "PowerLawFit", "Verdict", "Comparison", "Intervals"),
    *("Scaling", "ScalingVerdict"),
}

# The first paragraph on an argument is the same wherever its name is, and a second may add what
# holds for one function. Here are the names with other meanings: each string is one meaning, and
# lists the callables that share it.
OTHER_MEANINGS = {
    "amount": ["Transfer"],
    "by": ["sweep"],
    "clones": ["plot_bmodel"],
    "clusters": ["Run.traces", "animate write_timeline explore write_explorer"],
    "color": ["draw_network animate"],
    "data": ["fit_power_law"],
    "function": ["cluster_rule", "Decide"],
    "times": ["Decide"],
    "level": ["SelfAntigen"],
    "path": ["load", "read_graph"],
    "runs": ["plot_ensemble"],
    "source": ["layout", "read_graph"],
    "start": ["Knockout SelfAntigen", "Run.index"],
    "stop": ["Knockout SelfAntigen", "Run.index"],
    "target": ["read_graph"],
    "time": ["Run.noise", "Run.branch", "Ensemble.degree_distribution"],
    "weight": ["SetWeight"],
    # The B model has clones and fields in continuous time.
    **{
        name: ["bmodel.simulate"]
        for name in ("influx", "proliferation", "death", "window_low", "window_high")
    },
}

FOLLOW_A_PAPER = {
    "Flores": "simulate Parameters stimulatory_view inhibitory_view bmodel.simulate",
    "Clauset": "fit_power_law PowerLawFit.goodness_of_fit PowerLawFit.compare",
    "Vuong": "PowerLawFit.compare",
    "Villegas": "avalanches",
    "Kaplan": "plot_ensemble",
}

SECTIONS = [
    *("Parameters", "Attributes", "Returns", "Yields", "Raises", "Warns"),
    *("See Also", "Notes", "References", "Examples"),
]

NAMES = [
    *(name for name in idg.__all__ if name not in ("bmodel", "topologies", "__version__")),
    *(f"topologies.{name}" for name in idg.topologies.__all__),
    *(f"bmodel.{name}" for name in idg.bmodel.__all__),
]


def find(name):
    return attrgetter(name)(idg)


def members(kinds):
    """Return the public members of these kinds that idiograph defines, inherited ones too."""
    return [
        f"{name}.{member}"
        for name in NAMES
        for owner in getattr(find(name), "__mro__", ())
        if owner.__module__.startswith("idiograph")
        and (owner is find(name) or owner.__name__ not in NAMES)
        for member, value in vars(owner).items()
        if not member.startswith("_") and isinstance(value, kinds)
    ]


CALLABLES = NAMES + members((type(find), classmethod, staticmethod))
PROPERTIES = members((property, cached_property))


def sections(name):
    text = inspect.cleandoc(find(name).__doc__ or "") + "\n"
    _, *parts = re.split(r"^(\w[\w ]*)\n-{3,}\n", text, flags=re.M)
    return dict(zip(parts[::2], parts[1::2], strict=True))


def entries(name, section="Parameters"):
    """Return the type and the description's first paragraph, for each name in a section."""
    found = re.findall(
        r"^(\S.*?)(?: : (.*))?\n((?: .*\n)*)", sections(name).get(section, ""), flags=re.M
    )
    return {
        each.lstrip("*"): (kind, " ".join(words.split()))
        for names, kind, words in found
        for each in names.split(", ")
    }


def arguments(name):
    item = find(name)
    if name in RESULTS or (inspect.isclass(item) and issubclass(item, Exception)):
        return {}
    return {key: it for key, it in inspect.signature(item).parameters.items() if key != "self"}


@pytest.mark.parametrize("name", CALLABLES)
def test_the_sections_are_known_and_in_order(name):
    assert list(sections(name)) == [title for title in SECTIONS if title in sections(name)]


@pytest.mark.parametrize("name", CALLABLES)
def test_there_is_an_example_to_paste(name):
    examples = doctest.DocTestParser().get_examples(sections(name).get("Examples", ""))
    assert "import idiograph as idg\n" in [example.source for example in examples[:-1]]
    assert not any(example.options.get(doctest.SKIP) for example in examples)


@pytest.mark.parametrize("name", CALLABLES)
def test_see_also_leads_to_other_public_names(name):
    module = re.match(r"(bmodel\.|topologies\.)?", name)[0]  # where Sphinx looks for a short name
    targets = [
        target.removeprefix("idiograph.") if target.startswith("idiograph.") else module + target
        for target in entries(name, "See Also")
    ]
    assert targets
    assert set(targets) <= {*CALLABLES, *PROPERTIES} - {name}


@pytest.mark.parametrize("name", CALLABLES)
def test_every_argument_is_described_with_its_default(name):
    described = entries(name)
    assert list(described) == list(arguments(name))
    for key, argument in arguments(name).items():
        (kind, words), default = described[key], argument.default
        assert kind, key
        assert words, key
        stated = re.search(r", (?:optional|default (.*))$", kind)
        assert bool(stated) == (default is not argument.empty), key
        if stated:
            assert default in ([eval(stated[1])] if stated[1] else [None, ()]), key


@pytest.mark.parametrize("name", sorted(n for n in RESULTS if dataclasses.is_dataclass(find(n))))
def test_every_field_of_a_result_is_described(name):
    described = {key for key, (_, words) in entries(name, "Attributes").items() if words}
    assert described == {field.name for field in dataclasses.fields(find(name))}


@pytest.mark.parametrize("name", PROPERTIES)
def test_a_property_begins_with_a_whole_line(name):
    assert inspect.cleandoc(find(name).__doc__).split("\n")[0].endswith(".")


@pytest.mark.parametrize("key", sorted({key for name in CALLABLES for key in arguments(name)}))
def test_one_meaning_has_one_description(key):
    users = defaultdict(set)
    for name in CALLABLES:
        if key in arguments(name):
            users[entries(name)[key][1]].add(name)
    others = [set(meaning.split()) for meaning in OTHER_MEANINGS.get(key, ())]
    assert [meaning for meaning in others if meaning not in users.values()] == []
    usual = {words: names for words, names in users.items() if names not in others}
    assert len(usual) == 1, usual


@pytest.mark.parametrize(("author", "names"), FOLLOW_A_PAPER.items())
def test_what_follows_a_paper_cites_it(author, names):
    assert [n for n in names.split() if author not in sections(n).get("References", "")] == []


def test_a_paper_is_cited_in_one_way():
    spellings = defaultdict(set)
    for name in CALLABLES:
        for reference in re.split(r"\.\. \[\d+\] ", sections(name).get("References", ""))[1:]:
            words = " ".join(reference.split())
            spellings[words.split('"')[1]].add(words)
    assert {title: found for title, found in spellings.items() if len(found) > 1} == {}
