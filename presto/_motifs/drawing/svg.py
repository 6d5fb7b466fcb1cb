"""A glyph as SVG, which a notebook shows without any library."""

from html import escape

from presto._motifs.drawing.arrows import NODE_RADIUS
from presto._motifs.drawing.glyph import ABSENT, PALE, TEXT_SIZE, Glyph

_PIXELS = 80  # per unit


def as_svg(glyph: Glyph) -> str:
    parts = []
    for (start, control, end), _, has_head, is_absent in glyph.strokes:
        curve = f"M{_xy(start)}Q{_xy(control)} {_xy(end)}"
        ink, dashes = (ABSENT, ' stroke-dasharray="7 6"') if is_absent else ("#444", "")
        parts.append(f'<path d="{curve}" fill="none" stroke="{ink}" stroke-width="2"{dashes}/>')
        if has_head:
            back = 0.16 * (control - end) / abs(control - end)
            corners = (end, end + back * (1 + 0.35j), end + back * (1 - 0.35j))
            parts.append(f'<polygon points="{" ".join(map(_xy, corners))}" fill="{ink}"/>')
    parts += [_disc(stroke.arrow.middle, 0.11, "white", stroke.mark) for stroke in glyph.strokes]
    for node, name in zip(glyph.nodes, glyph.names, strict=True):
        parts.append(_disc(node, NODE_RADIUS, PALE, name))
    for centre, text, is_name in glyph.labels:
        style = f'font-size="{100 * TEXT_SIZE:.0f}"' + ' font-weight="bold"' * is_name
        parts.append(
            f'<text transform="translate({_xy(centre)})" dy="5" {style}>{escape(text)}</text>'
        )
    size, corner = glyph.high - glyph.low, complex(glyph.low.real, glyph.high.imag)
    return (
        f'<svg xmlns="http://www.w3.org/2000/svg" width="{_PIXELS * size.real:.0f}" '
        f'height="{_PIXELS * size.imag:.0f}" viewBox="{_xy(corner)} {_xy(size.conjugate())}" '
        'font-family="sans-serif" font-size="18" text-anchor="middle">'
        f'<rect transform="translate({_xy(corner)})" width="100%" height="100%" fill="white"/>'
        f"{''.join(parts)}</svg>"
    )


def _xy(point: complex) -> str:
    return f"{100 * point.real:.0f} {-100 * point.imag:.0f}"


def _disc(point: complex, radius: float, colour: str, text: str) -> str:
    return (
        f'<g transform="translate({_xy(point)})"><circle r="{100 * radius:.0f}" fill="{colour}"/>'
        f'<text dy="6">{escape(text)}</text></g>'
    )
