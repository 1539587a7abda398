"""A Sphinx extension that runs each example, and makes a page of its code, output and picture."""

import ast
import os
import shutil
import subprocess
import sys
import tempfile
import tomllib
from pathlib import Path

from sphinx.errors import ExtensionError

EXAMPLES = Path(__file__).parents[2] / "examples"
SCREENSHOTS = Path(__file__).parent / "screenshots"  # for the examples that save no picture
ALT_TEXTS = Path(__file__).parent / "alt_texts.toml"
PICTURES = (".png", ".gif")

_PAGE = """\
# {title}

{about}

![{alt}]({picture})

```python
{code}
```

[`examples/{name}`](../../examples/{name}) prints:

```text
{output}
```
"""
_INDEX = """\
# Gallery

Each is a script in `examples/`, which writes its files to the current folder.

<div class="gallery">
{cards}
</div>

```{{toctree}}
:hidden:
:glob:

*
```
"""
_CARD = """\
<div>

[![{alt}]({picture})]({page})

[{title}]({page})

</div>"""


def _run(script: Path, folder: Path) -> tuple[str, str]:
    """Return what an example prints, and the name of its picture, which goes into `folder`."""
    with tempfile.TemporaryDirectory() as scratch:
        done = subprocess.run(
            [sys.executable, "-X", "utf8", script],
            cwd=scratch,
            env=os.environ | {"MPLBACKEND": "Agg"},
            capture_output=True,
            encoding="utf-8",
        )
        if done.returncode or done.stderr:
            raise ExtensionError(f"{script} failed or warned:\n{done.stderr}")
        pictures = sorted(path for path in Path(scratch).iterdir() if path.suffix in PICTURES)
        pictures = pictures or list(SCREENSHOTS.glob(f"{script.stem}.png"))
        if not pictures:
            raise ExtensionError(f"{script} saves no picture, and {SCREENSHOTS} has none for it.")
        shutil.copy(pictures[0], folder / (name := script.stem + pictures[0].suffix))
    return done.stdout.rstrip(), name


def write_gallery(app) -> None:
    """Write the pages, before Sphinx looks for its sources."""
    folder, cards = Path(app.srcdir) / "gallery", []
    shutil.rmtree(folder, ignore_errors=True)
    folder.mkdir()
    alt_texts = tomllib.loads(ALT_TEXTS.read_text("utf-8"))
    for script in sorted(EXAMPLES.glob("*.py")):
        tree = ast.parse(source := script.read_text("utf-8"))
        title, _, about = ast.get_docstring(tree).partition("\n\n")
        code = "\n".join(source.splitlines()[tree.body[0].end_lineno :]).strip()
        output, picture = _run(script, folder)
        parts = {"title": title.rstrip("."), "picture": picture, "page": f"{script.stem}.md"}
        about = about.replace("\n", " ")
        parts["alt"] = alt_texts.get(script.stem, about)
        page = _PAGE.format(**parts, about=about, code=code, output=output, name=script.name)
        (folder / parts["page"]).write_text(page, "utf-8")
        cards.append(_CARD.format(**parts))
    (folder / "index.md").write_text(_INDEX.format(cards="\n".join(cards)), "utf-8")


def setup(app) -> dict[str, bool]:
    app.connect("builder-inited", write_gallery)
    return {"parallel_read_safe": True}
