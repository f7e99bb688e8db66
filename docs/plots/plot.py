"""Draws the plots of the docs from standard input.

cargo xtask study scaling | python docs/plots/plot.py scaling docs/plots/scaling.svg
cargo xtask bench --peers --json | python docs/plots/plot.py speed docs/plots/speed.svg
"""

import csv
import json
import sys

import matplotlib.pyplot as plt
from matplotlib.figure import Figure

SYSTEMS = {
    "helium": "helium chains, 6-31G",
    "alkane": "alkanes, cc-pVDZ",
    "water": "water clusters, cc-pVDZ",
}


def scaling() -> Figure:
    rows = list(csv.DictReader(sys.stdin))
    figure, panels = plt.subplots(1, 3, figsize=(11, 4), layout="constrained")
    for axes, (system, title) in zip(panels, SYSTEMS.items(), strict=True):
        for operator in dict.fromkeys(row["operator"] for row in rows):
            own = [row for row in rows if (row["system"], row["operator"]) == (system, operator)]
            sizes, blocks = ([float(row[key]) for row in own] for key in ("functions", "blocks"))
            axes.loglog(sizes, blocks, ".-", label=operator)
        for power, style in ((1, ":"), (2, "--")):
            guide = [blocks[0] / 300 * (size / sizes[0]) ** power for size in sizes]
            axes.loglog(sizes, guide, style, color="gray", label=f"slope {power}")
        axes.set(title=title, xlabel="basis functions")
    panels[0].set_ylabel("blocks kept at 1e-8")
    figure.legend(*panels[0].get_legend_handles_labels(), loc="outside right center")
    return figure


def speed() -> Figure:
    rows = json.load(sys.stdin)
    figure, (left, right) = plt.subplots(1, 2, figsize=(11, 3.6), layout="constrained")
    kernels = [row for row in rows if row["name"].startswith("kernel")]
    left.barh([row["name"][7:] for row in kernels], [row["ratio"] for row in kernels])
    left.axvline(1, color="gray", linestyle="--")
    left.set_xlabel("time over its limit")
    job = ""
    for row in rows:
        if row["name"].startswith("peers"):
            job = row["name"][6:].split(":")[0]
        elif row["name"].strip().startswith("speed over"):
            right.barh(f"{job}, {row['name'].split('over ')[1]}", row["figure"], color="C1")
    right.set_xlabel("gemint's speed over the peer's")
    left.invert_yaxis()
    right.invert_yaxis()
    return figure


if __name__ == "__main__":
    plt.rcParams.update({"svg.fonttype": "none", "svg.hashsalt": "gemint"})
    {"scaling": scaling, "speed": speed}[sys.argv[1]]().savefig(
        sys.argv[2], metadata={"Date": None}
    )
