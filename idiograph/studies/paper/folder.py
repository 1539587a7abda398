"""The folder of results: the claims, the figures with their data, and the page."""

from contextlib import suppress
from pathlib import Path
from typing import Any

from idiograph.base.files.atomic import write_text
from idiograph.base.files.result_folder import ResultFolder
from idiograph.base.parallel import Executor
from idiograph.ensembles.gathering import gather, require_room
from idiograph.ensembles.result import Ensemble
from idiograph.io.write.csv import write_csv
from idiograph.plots.style import save_figure
from idiograph.studies.paper.claims import claims_table
from idiograph.studies.paper.evidence import Courses, Evidence, evidence_batches
from idiograph.studies.paper.figures import FIGURE_NUMBERS, drawings
from idiograph.studies.paper.page import page_html

PAGE = "index.html"
UNFINISHED = "unfinished-runs"
RESULT_NAMES = (
    PAGE,
    "claims.csv",
    *(f"figure{number}.{ending}" for number in FIGURE_NUMBERS for ending in ("png", "pdf", "csv")),
)


def write_paper(
    runs: int, seed: int, precision: str | None, out: Path, executor: Executor, *, force: bool
) -> list[dict[str, Any]]:
    """Write `RESULT_NAMES`, and return the claims' rows. Runs are kept until then, to resume."""
    model, control, courses = evidence_batches(runs, seed, precision, out / UNFINISHED)
    batches = model + control + courses
    stores = [batch.store for batch in batches if batch.store]
    require_room(batches, executor)
    with ResultFolder.held(out, "paper") as results:
        begun = any(store.seed() is not None for store in stores)
        results.prepare(RESULT_NAMES, force=force, resuming=begun)
        gather(batches, executor, force=force)
        with results.writing() as folder:
            rows = _write(
                Evidence(*map(Ensemble, model)),
                Evidence(*map(Ensemble, control)),
                Courses(*map(Ensemble, courses)),
                folder,
            )
        for store in stores:
            store.discard()
        with suppress(OSError):
            (out / UNFINISHED).rmdir()
    return rows


def _write(
    model: Evidence, control: Evidence, courses: Courses, folder: Path
) -> list[dict[str, Any]]:
    claims, pictures = claims_table(model, control), {}
    write_csv(claims, folder / "claims.csv")
    for drawing in drawings(model, control, courses):
        stem = folder / f"figure{drawing.number}"
        write_csv(drawing.data, stem.with_suffix(".csv"))
        for ending in (".png", ".pdf"):
            save_figure(drawing.figure, stem.with_suffix(ending))
            drawing.figure.set_layout_engine("none")  # The PDF reuses the layout of the PNG.
        pictures[drawing.number] = stem.with_suffix(".png").read_bytes(), drawing.caption
    rows: list[dict[str, Any]] = claims.to_dict("records")
    write_text(folder / PAGE, page_html(rows, pictures, model.quiet))
    return rows
