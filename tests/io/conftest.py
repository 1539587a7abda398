import pytest
from lxml import etree

import idiograph as idg


@pytest.fixture(scope="session")
def dosed_run():
    """Twelve clusters, late enough for sparse views, with a dose on cluster 3 at time 1000."""
    dose = idg.Injection(time=1000, cluster=3, amount=150)
    return idg.simulate(1200, params=idg.Parameters(clusters=12), seed=1, interventions=[dose])


@pytest.fixture(scope="session")
def assert_valid(outside_data):
    """Check a file against the published schema of its format."""
    folder = outside_data / "schemas"
    schemas = {
        ".graphml": etree.XMLSchema(etree.parse(folder / "graphml" / "graphml.xsd")),
        ".gexf": etree.RelaxNG(etree.parse(folder / "gexf-1.3" / "gexf.rng")),
    }
    return lambda path: schemas[path.suffix].assertValid(etree.parse(path))
