"""The page's Bokeh figures. They start empty, and the scripts in `static/` fill them by name."""

from functools import cache
from typing import Any

from bokeh import models
from bokeh.embed import components
from bokeh.plotting import figure
from bokeh.resources import Resources

_INK, _FAINT = "#22303c", "#e8ecef"
_LINE = {"line_color": "colour", "line_width": "width"}


@cache  # They are the same on every page, and take over half a second to build.
def embedded_figures() -> dict[str, str]:
    """Return the HTML of each figure's place. The entry "bokeh" has the scripts that draw them."""
    original = _network("original")
    figures = {
        "original": original,
        "branch": _network("branch", x_range=original.x_range, y_range=original.y_range),
        "populations": _over_time("populations", "Population", None),
        "antigen": _over_time("antigen", "Antigen", "Time (steps)"),
        "degrees": _degrees(),
    }
    script, places = components(figures)
    library = Resources(mode="inline", components=["bokeh"], log_level="warn").render_js()
    return {**places, "bokeh": library + script}


def _source(name: str, columns: str) -> dict[str, Any]:
    return {"source": models.ColumnDataSource({key: [] for key in columns.split()}, name=name)}


def _figure(name: str, **options: Any) -> Any:
    ranges: dict[str, Any] = {"x_range": (0, 1), "y_range": (0, 1)}  # The scripts set them.
    return figure(
        name=name, sizing_mode="stretch_both", outline_line_color=None, **ranges | options
    )


def _network(name: str, **ranges: Any) -> Any:
    plot = _figure(name, tools="pan,wheel_zoom,zoom_in,zoom_out,reset", min_border=0, **ranges)
    plot.axis.visible = plot.grid.visible = False
    plot.select_one(models.WheelZoomTool).zoom_on_axis = False
    plot.toolbar.update(logo=None, autohide=True)
    plot.toolbar_inner = True
    ends = ("x0", "y0", "x1", "y1")
    columns = "source target x0 y0 x1 y1 colour width alpha angle head"
    gone, edges = _source(f"{name} gone", columns), _source(f"{name} edges", columns)
    plot.segment(*ends, **_LINE, line_alpha="alpha", line_dash=[4, 3], **gone)
    plot.segment(*ends, **_LINE, line_alpha="alpha", **edges)
    heads = {"marker": "triangle", "size": "head", "angle": "angle", "line_color": None}
    plot.scatter("x1", "y1", **heads, fill_color="colour", fill_alpha="alpha", **edges)
    nodes = _source(
        f"{name} nodes", "x y radius fill colour width halo cross label population antigen"
    )
    # A dosed cluster often shrinks to a dot, so it has a halo. Invisible halos catch the pointer.
    targets = plot.scatter(
        "x", "y", size=20, fill_color="fill", fill_alpha="halo", line_color=None, **nodes
    )
    plot.circle("x", "y", "radius", fill_color="fill", **_LINE, **nodes)
    plot.scatter(
        "x", "y", marker="x", size=12, line_color=_INK, line_width=2, line_alpha="cross", **nodes
    )
    values = [("", "@label"), ("population", "@population"), ("antigen", "@antigen")]
    plot.add_tools(models.HoverTool(renderers=[targets], tooltips=values, visible=False))
    _tags(plot, f"{name} tags")
    return plot


def _tags(plot: Any, name: str, **options: Any) -> None:
    tags = _source(name, "x y text colour anchor")
    font = {"text_font_size": "12px", "text_font_style": "bold", "text_color": "colour"}
    backing = {"background_fill_color": "white", "background_fill_alpha": 0.8, "padding": 1}
    plot.text("x", "y", "text", anchor={"field": "anchor"}, **font, **backing, **tags, **options)


def _chart(name: str, x_label: str | None, y_label: str, **options: Any) -> Any:
    plot = _figure(name, tools="", toolbar_location=None, min_border_left=54, **options)
    plot.update(min_border_right=16, min_border_top=6)
    plot.xaxis.axis_label, plot.yaxis.axis_label = x_label, y_label
    plot.xaxis.formatter = models.PrintfTickFormatter(format="%d")
    plot.xaxis.ticker = models.BasicTicker(min_interval=1, desired_num_ticks=5)
    plot.yaxis.ticker.desired_num_ticks = 3
    plot.axis.axis_label_text_font_style = "normal"
    plot.axis.axis_label_text_font_size = "11px"
    plot.axis.axis_label_text_color = plot.axis.major_label_text_color = _INK
    plot.axis.axis_label_standoff = 2
    plot.axis.minor_tick_line_color = plot.xgrid.grid_line_color = None
    plot.axis.axis_line_color = plot.axis.major_tick_line_color = "#9aa5ad"
    plot.ygrid.grid_line_color = _FAINT
    return plot


def _over_time(name: str, quantity: str, x_label: str | None) -> Any:
    plot = _chart(name, x_label, quantity)
    held = _source(f"{name} holds", "start stop colour")
    plot.vstrip("start", "stop", fill_color="colour", fill_alpha=0.05, line_color=None, **held)
    marks = _source(f"{name} marks", "x colour")
    plot.vspan("x", line_color="colour", line_alpha=0.6, line_dash="dotted", **marks)
    lines = _source(f"{name} lines", "xs ys colour width alpha dash")
    plot.multi_line("xs", "ys", **_LINE, line_alpha="alpha", line_dash="dash", **lines)
    plot.vspan("x", line_color=_INK, **_source(f"{name} now", "x"))
    return plot


def _degrees() -> Any:
    plot = _chart("degrees", "Degree (edges of a cluster)", "Clusters", y_axis_type="log")
    plot.yaxis.formatter = models.PrintfTickFormatter(format="%d")
    plot.yaxis.ticker = [1, 10, 100, 1000, 10_000]
    plot.xaxis[0].update(name="degree axis", ticker=models.FixedTicker())
    columns = "degree count left x right reach_left reach_right colour text"
    bars, dots = _source("degrees original", columns), _source("degrees branch", columns)
    plot.quad("left", "right", "count", 0.5, fill_color="colour", line_color=None, **bars)
    # A hub's bar would be a hairline, so each has a stem. Wider, unseen bars catch the pointer.
    plot.segment("x", 0.5, "x", "count", line_color="colour", line_width=4, **bars)
    ring = {"fill_color": "white", "line_color": "colour", "line_width": 2}
    targets = [
        plot.quad("reach_left", "reach_right", "count", 0.5, alpha=0, **bars),
        plot.scatter("x", "count", size=7, **ring, **dots),
    ]
    plot.add_tools(models.HoverTool(renderers=targets, tooltips=[("", "@text")], visible=False))
    _tags(plot, "degrees hub", y_offset=-3)
    return plot
