"""Charts as SVG text, with no plotting library."""

import math
from collections.abc import Iterator, Mapping, Sequence
from html import escape

WIDTH, HEIGHT = 720, 460
LEFT, RIGHT, TOP, BOTTOM = 70, 700, 110, 410
# Told apart by dashes as well as by colour.
STYLES = (("#b3401f", "2 3"), ("#0f6674", "none"), ("#6b4fa0", "8 3"))
SMALLEST_VALUE = 1e-16


def log_chart(
    families: Mapping[str, Sequence[Sequence[float]]], *, title: str, x_label: str, y_label: str, mark: tuple[int, str]
) -> str:
    """Lines of values against 1, 2, 3…, on a logarithmic scale. A family shares a style; `mark` labels one step."""
    exponents = {
        name: [[math.log10(max(value, SMALLEST_VALUE)) for value in line] for line in lines]
        for name, lines in families.items()
    }
    every_line = [line for lines in exponents.values() for line in lines]
    low = math.floor(min(map(min, every_line)))
    high = max(math.ceil(max(map(max, every_line))), low + 1)
    steps = max(*map(len, every_line), mark[0])

    def x(step: float) -> float:
        return round(LEFT + (RIGHT - LEFT) * step / steps, 1)

    def y(exponent: float) -> float:
        return round(BOTTOM - (BOTTOM - TOP) * (exponent - low) / (high - low), 1)

    def parts() -> Iterator[str]:
        yield f'<title>{escape(title)}</title><rect width="{WIDTH}" height="{HEIGHT}" fill="#fff"/>'
        yield _text(LEFT, 26, title, 'font-size="16" font-weight="bold"')
        for exponent in range(low, high + 1):
            yield f'<path d="M{LEFT} {y(exponent)}H{RIGHT}" stroke="#ddd"/>'
            yield _text(LEFT - 8, y(exponent) + 4, f"1e{exponent}", 'text-anchor="end"')
        for step in range(0, steps + 1, 10 * math.ceil(steps / 100)):
            yield _text(x(step), BOTTOM + 18, str(step), 'text-anchor="middle"')
        yield _text((LEFT + RIGHT) / 2, HEIGHT - 10, x_label, 'text-anchor="middle"')
        yield _text(-(TOP + BOTTOM) / 2, 18, y_label, 'text-anchor="middle" transform="rotate(-90)"')
        yield f'<path d="M{x(mark[0])} {TOP - 16}V{BOTTOM}" stroke="#555"/>'
        yield _text(x(mark[0]) - 6, TOP - 6, mark[1], 'text-anchor="end"')
        for number, (name, lines) in enumerate(exponents.items()):
            colour, dashes = STYLES[number % len(STYLES)]
            yield f'<g fill="none" stroke="{colour}" stroke-width="1.6" stroke-dasharray="{dashes}">'
            yield f'<path d="M{LEFT} {44 + 17 * number}h32"/>'
            for line in lines:
                points = " ".join(f"{x(step)},{y(exponent)}" for step, exponent in enumerate(line, start=1))
                yield f'<polyline points="{points}"/>'
            yield "</g>" + _text(LEFT + 40, 48 + 17 * number, name)

    frame = f'xmlns="http://www.w3.org/2000/svg" viewBox="0 0 {WIDTH} {HEIGHT}" font-family="sans-serif" font-size="12"'
    return "\n".join([f'<svg {frame} role="img">', *parts(), "</svg>\n"])


def _text(x: float, y: float, words: str, attributes: str = "") -> str:
    return f'<text x="{x}" y="{y}" {attributes}>{escape(words)}</text>'
