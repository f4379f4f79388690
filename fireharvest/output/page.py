"""A report as one HTML page that needs no network."""

from collections.abc import Iterator, Sequence
from html import escape

from plotly.io import to_json
from plotly.offline import get_plotlyjs

from fireharvest import __version__
from fireharvest.output.figures import figure_of
from fireharvest.report.assumptions import assumptions
from fireharvest.report.parts import Chart, Report, View
from fireharvest.report.stand_map import StandMap
from fireharvest.scenario.load import Scenario

MOST_ROWS_OPEN = 25  # a longer table starts folded
POLICY = (
    "default-src 'none'; script-src 'unsafe-inline'; style-src 'unsafe-inline'; img-src data: blob:"
)
STYLE = """
body { font: 16px/1.5 system-ui, sans-serif; color: #1d2327; max-width: 980px;
       margin: 2rem auto; padding: 0 1rem; overflow-wrap: anywhere }
h1 { margin: 0 0 .5rem; font-size: 1.7rem; line-height: 1.25 }
h2 { margin: 2.2rem 0 .2rem; font-size: 1.2rem }
.findings { background: #f1f6f4; border-left: 4px solid #009E73; margin: 0;
            padding: .8rem 1rem .8rem 2rem }
.findings li:first-child { font-weight: 600 }
.note, footer { color: #59636b; font-size: .9rem; margin: .2rem 0 }
.wide { overflow-x: auto } section { break-inside: avoid }
table { border-collapse: collapse; font-size: .9rem; font-variant-numeric: tabular-nums }
th, td { padding: .2rem .8rem; text-align: right; white-space: pre;
         border-bottom: 1px solid #e6e8ea }
th { vertical-align: bottom } th[scope] { vertical-align: top }
.text { text-align: left; white-space: pre-line }
summary { cursor: pointer; padding: .8rem 0 .2rem; font-weight: 600 }
pre { background: #f4f5f6; padding: .8rem 1rem; overflow-x: auto }
select { font: inherit; max-width: 100% }
footer { margin-top: 2rem }
"""
SCRIPT = """
for (const chart of document.querySelectorAll(".chart")) {
  const figure = JSON.parse(chart.nextElementSibling.textContent);
  const buttons = [["zoom2d", "pan2d", "resetScale2d", "toImage"]];
  Plotly.newPlot(chart, figure.data, figure.layout,
                 {responsive: true, displaylogo: false, modeBarButtons: buttons});
  chart.parentElement.querySelector("select")?.addEventListener("change", event =>
    Plotly.restyle(chart, {visible: figure.data.map(t => t.meta === event.target.selectedIndex)}));
}
"""


def page(
    report: Report,
    scenarios: Sequence[tuple[str, Scenario]],
    warnings: Sequence[str],
    stands: StandMap | None = None,
) -> str:
    """Findings, a map, charts, tables, and then the assumptions of each named scenario."""
    title = escape(report.title)
    lines = [
        '<!doctype html><html lang="en"><head><meta charset="utf-8">',
        '<meta name="viewport" content="width=device-width, initial-scale=1">',
        f'<meta http-equiv="Content-Security-Policy" content="{POLICY}">',
        f'<link rel="icon" href="data:,"><title>{title}</title><style>{STYLE}</style></head><body>',
        f'<h1>{title}</h1><ul class="findings">',
        *(f"<li>{_words(sentence)}</li>" for sentence in report.findings()),
        "</ul>",
        *_map(stands),
        *map(_chart, report.charts()),
        *(f"<h2>{escape(t)}</h2><pre>{escape(s)}</pre>" for t, s in report.snippets().items()),
        "<h2>Tables</h2>",
        *map(_view, report.views()),
        *(["<h2>Warnings</h2>"] if warnings else []),
        *(f"<p>{escape(warning)}</p>" for warning in warnings),
        *(["<h2>Assumptions</h2>"] if scenarios else []),
        *_assumptions(scenarios),
        f"<footer>Made with fireharvest {__version__}.</footer>",
        f"<script>{get_plotlyjs()}</script><script>{SCRIPT}</script></body></html>",
    ]
    return "\n".join(lines)


def _words(text: str) -> str:
    return escape(text).replace(" m3", " m³").replace("\nm3", "\nm³")


def _map(stands: StandMap | None) -> Iterator[str]:
    if stands:
        from fireharvest.output.drawn_map import map_section

        yield map_section(stands)


def _chart(chart: Chart) -> str:
    menu = ""
    if chart.as_menu and len(chart.panels) > 1:
        options = "".join(f"<option>{escape(name)}</option>" for name in chart.panels)
        menu = f'<select aria-label="Stratum" autocomplete="off">{options}</select>'
    figure = to_json(figure_of(chart)).replace("<", "\\u003c")
    return (
        f'<section><h2>{escape(chart.title)}</h2><p class="note">{escape(chart.note)}</p>{menu}'
        f'<div class="chart"></div><script type="application/json">{figure}</script></section>'
    )


def _view(view: View) -> str:
    is_open = len(view.columns[0].cells) <= MOST_ROWS_OPEN
    columns = [column for column in view.columns if column.bar is None]
    styles = [' class="text"' * column.is_text for column in columns]
    header = "".join(
        f"<th{s}>{_words(c.header)}</th>" for s, c in zip(styles, columns, strict=True)
    )
    rows = (
        "".join(f"<td{style}>{escape(cell)}</td>" for style, cell in zip(styles, row, strict=True))
        for row in zip(*(column.cells for column in columns), strict=True)
    )
    # The reader of a page has no flags to give.
    note = " ".join(part for part in view.note.replace(". ", ".\0").split("\0") if "--" not in part)
    return (
        f"<details{' open' * is_open}><summary>{escape(view.title)}</summary>"
        f'<div class="wide"><table><tr>{header}</tr><tr>{"</tr><tr>".join(rows)}</tr></table></div>'
        f'<p class="note">{_words(note)}</p></details>'
    )


def _assumptions(scenarios: Sequence[tuple[str, Scenario]]) -> Iterator[str]:
    """All of the first scenario's, and for the others only what differs."""
    first = list(assumptions(scenarios[0][1])) if scenarios else []
    for at, (name, scenario) in enumerate(scenarios):
        own = list(assumptions(scenario))
        rows = [entry for entry in own if not at or entry not in first]
        topics = {topic for topic, _ in own}
        rows += [(topic, "none") for topic in dict(first) if topic not in topics]
        if len(scenarios) > 1:
            differs = ", where it differs" if rows else ": the same, but for its rules or tables"
            yield f"<p><b>{escape(name)}</b>{differs * bool(at)}</p>"
        cells = (
            f'<tr><th scope="row" class="text">{t}</th><td class="text">{_words(w)}</td></tr>'
            for t, w in rows
        )
        yield f"<table>{''.join(cells)}</table>"
