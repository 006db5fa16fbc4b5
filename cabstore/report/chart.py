"""The total over time, as SVG."""

from decimal import Decimal

from cabstore.model.results import Total

WIDTH, HEIGHT, LEFT, TOP, BOTTOM = 720, 230, 110, 12, 28
MAX_STEPS = 1000


def chart(totals: list[Total]) -> str:
    """The bids of one file share a time, so if most do, the axis counts bids instead."""
    if not totals:
        return "<p>There are no bids.</p>"
    by_time = len({point.placed_at for point in totals}) * 2 > max(len(totals), 2)
    totals = totals[:: -(-len(totals) // MAX_STEPS)] + totals[-1:]
    places = [point.placed_at.timestamp() if by_time else point.id for point in totals]
    highest = max(point.total for point in totals)

    def x(place: float) -> str:
        share = (place - places[0]) / (places[-1] - places[0] or 1)
        return f"{LEFT + share * (WIDTH - LEFT - 20):.1f}"

    def y(total: Decimal) -> str:
        return f"{HEIGHT - BOTTOM - total / highest * (HEIGHT - BOTTOM - TOP):.1f}"

    def label(point: Total) -> str:
        return f"bid {point.id}, {point.placed_at:%Y-%m-%d %H:%M} UTC"

    steps = "".join(f"H{x(at)}V{y(point.total)}" for at, point in zip(places, totals, strict=True))
    rules = "".join(
        f'<path class="rule" d="M{LEFT} {y(level)}H{WIDTH}"/>'
        f'<text x="{LEFT - 8}" y="{y(level)}" dy="4" text-anchor="end">{level:f}</text>'
        for level in (highest * 0, highest)
    )
    return (
        f'<svg viewBox="0 0 {WIDTH} {HEIGHT}" role="img" aria-label="The total after each bid">'
        f'{rules}<path class="line" d="M{LEFT} {HEIGHT - BOTTOM}{steps}H{WIDTH}"/>'
        f'<text x="{LEFT}" y="{HEIGHT - 8}">{label(totals[0])}</text>'
        f'<text x="{WIDTH}" y="{HEIGHT - 8}" text-anchor="end">{label(totals[-1])}</text></svg>'
    )
