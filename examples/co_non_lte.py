"""Draw CO in LTE at 1864 K beside CO with a vibrational temperature of 3028 K.

python examples/co_non_lte.py ExoMol/CO/12C-16O/Li2015 co_non_lte.png
"""

import sys

import pyexocross as px


def main(folder: str, picture: str) -> None:
    grid = {
        "min_range": 1500,
        "max_range": 6700,
        "resolving_power": 2e4,
        "profile": "BinnedVoigt",
        "cutoff": 25,
    }
    lines = px.load(read_path=folder, pressures=1e-4, output="memory", **grid)
    lte = px.cross_sections(data=lines, temperatures=1864)
    hot = px.cross_sections(data=lines, nlte_method="T", tvib_list=3028, trot_list=1864, vib_label="v")
    axes = hot.rebin(resolving_power=1000).plot(unit="um", floor=1e-28)
    lte.rebin(resolving_power=1000).plot(axes, unit="um", floor=1e-28)
    axes.set_ylim(top=1e-17)
    axes.figure.savefig(picture, dpi=110)


if __name__ == "__main__":
    main(*sys.argv[1:])
