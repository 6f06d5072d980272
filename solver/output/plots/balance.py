"""Where the solute is, and where it came from: bars for one snapshot, curves for several."""

from solver.output.naming import balance_terms
from solver.output.needs import balances
from solver.output.plots import curves
from solver.output.plots.sheet import GREY, Sheet, assignments, axis_label, heading, style
from solver.results.records import Source

_LABELS = {
    "mobile": "in the mobile water",
    "immobile": "gained by the immobile",
    "sources": "from sources",
    "decayed": "decayed",
    "dilation": "from dilation",
}


def balance(sheet: Sheet, source: Source) -> None:
    times = [snapshot.t for snapshot in source.summary.snapshots]
    rows = [balance_terms(each) for each in balances(source.summary.snapshots)]
    shown = {
        _LABELS.get(name, f"in through {name}"): [row[name] for row in rows]
        for name in rows[0]
        if name == "mobile" or (name != "residual" and any(row[name] for row in rows))
    }
    shades = curves.colours(len(shown))
    if times[1:]:
        axes = style(sheet.panels()[0], axis_label(source.spec, "t"), "amount")
        lines = [
            curves.draw(axes, times, amounts, shade, marker="o", markersize=3)
            for amounts, shade in zip(shown.values(), shades, strict=True)
        ]
        curves.key(sheet, lines, list(shown), shades)
    else:
        axes = style(sheet.panels()[0], "amount", "")
        places = range(0, -len(shown), -1)
        bars = axes.barh(places, [amount for (amount,) in shown.values()], 0.6, color=shades)
        axes.bar_label(bars, fmt="{:.4g}", padding=3, fontsize=9)
        axes.set_yticks(places, list(shown))
        axes.axvline(0, color=GREY, linewidth=0.8)
        axes.use_sticky_edges = False
        axes.margins(x=0.2)
        heading(axes, assignments("t", [times])[0])
    residual = max(abs(row["residual"]) for row in rows)
    sheet.caption(source.spec.name, f"The balance closes to {residual:.2g}.")
