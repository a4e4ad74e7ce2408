"""The results as an SVG bar chart."""

from tables import MEASURES
from workload import Result

SERIES = {"aa2v": "#1f6fb2", "direct RTL": "#e0a030"}
LEFT, TOP, ROW, BAR, PANEL = 90, 64, 30, 11, 350
PANELS = {"Times sooner than AHIR": "time", "Times fewer LUTs than AHIR": "LUTs"}


def text(x: float, y: float, words: str, style: str = "") -> str:
    return f'<text x="{x:.0f}" y="{y:.0f}" {style}>{words}</text>'


def bar(x: float, y: float, length: float, colour: str) -> str:
    return f'<rect x="{x:.0f}" y="{y:.0f}" width="{length:.1f}" height="{BAR}" fill="{colour}"/>'


def panel(left: int, title: str, rows: list[list[float]]) -> list[str]:
    """A group of bars for each row, and a line at 1."""
    scale = (PANEL - 50) / max(max(row) for row in rows)
    parts = [text(left, TOP - 14, title, 'font-weight="bold"')]
    for index, row in enumerate(rows):
        for place, (ratio, colour) in enumerate(zip(row, SERIES.values())):
            y = TOP + index * ROW + (place + (len(SERIES) - len(row)) / 2) * (BAR + 1)
            parts.append(bar(left, y, ratio * scale, colour))
            parts.append(text(left + ratio * scale + 4, y + BAR - 2, f"{ratio:.1f}", 'font-size="10"'))
    line = f"M{left + scale:.1f} {TOP - 6}v{len(rows) * ROW + 6}"
    return [*parts, f'<path d="{line}" stroke="#222" stroke-dasharray="3 3"/>']


def draw(results: list[Result]) -> str:
    rows = [
        (result.kernel.name, result.kernel.ahir, [result.aa2v, *filter(None, [result.rtl])])
        for result in results
        if result.kernel.ahir
    ]
    width, height = LEFT + PANEL * len(PANELS), TOP + ROW * len(rows) + 10
    parts = [f'<rect width="{width}" height="{height}" fill="white"/>']
    for index, (name, colour) in enumerate(SERIES.items()):
        parts += [bar(LEFT + index * 70, 12, BAR, colour), text(LEFT + index * 70 + 16, 22, name)]
    parts.append(text(LEFT + 180, 22, "The dashed line is AHIR. Longer is better.", 'fill="#555"'))
    for index, (name, _, _) in enumerate(rows):
        parts.append(text(LEFT - 8, TOP + index * ROW + BAR + 4, name, 'text-anchor="end"'))
    for index, (title, name) in enumerate(PANELS.items()):
        measure = MEASURES[name]
        ratios = [[measure(ahir) / measure(design) for design in designs] for _, ahir, designs in rows]
        parts += panel(LEFT + index * PANEL, title, ratios)
    size = f'width="{width}" height="{height}" viewBox="0 0 {width} {height}"'
    head = f'<svg xmlns="http://www.w3.org/2000/svg" {size} font-family="sans-serif" font-size="12">'
    return "\n".join([head, *parts, "</svg>\n"])
