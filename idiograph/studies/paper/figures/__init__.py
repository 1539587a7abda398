"""The paper's figures 2 to 7, and S1 to S3 for the claims that those do not show."""

from collections.abc import Iterator

from idiograph.studies.paper.evidence import Courses, Evidence
from idiograph.studies.paper.figures import antigen, degrees
from idiograph.studies.paper.figures.drawing import Drawing

FIGURE_NUMBERS = (*"234567", "S1", "S2", "S3")


def drawings(model: Evidence, control: Evidence, courses: Courses) -> Iterator[Drawing]:
    """Yield the figures. Those of a single run show run 0, whatever it looks like."""
    yield from antigen.drawings(model, control)
    yield from degrees.drawings(model, control, courses)
