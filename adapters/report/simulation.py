"""Words and a panel for a simulated run."""

import numpy as np

from chromdecode.adapters.document import Panel
from chromdecode.adapters.report.figures import COLOURS, GREY, figure, framing, line, marks
from chromdecode.adapters.report.wording import counted, number
from chromdecode.algorithms.simulation.runs import Recipe, Simulated


def sentences(recipe: Recipe, simulated: Simulated) -> list[str]:
    terms = simulated.terms
    contents = [counted(recipe.random_peaks, "random peak")]
    if terms:
        cpi = f" with a CPI of {number(simulated.cpi)}" if simulated.cpi else ""
        contents.insert(
            0, f"{counted(len(terms), 'term')} (C{terms[0].carbon}-C{terms[-1].carbon}){cpi}"
        )
    if recipe.isomers and terms:
        contents.append(f"{counted(recipe.isomers, 'isomer')} to each term")
    if recipe.hump_percent:
        contents.append(f"a hump of {recipe.hump_percent:g}% of the area")
    return [f"Simulated {recipe.duration_s / 60:.3g} min: {', '.join(contents)}."]


def panels(simulated: Simulated) -> list[Panel]:
    trace = simulated.trace
    layers = [line(trace.times_s / 60, trace.values, "signal", width=1)]
    others = [compound for compound in simulated.compounds if compound.carbon is None]
    for compounds, name, colour in (
        (others, "other peaks", GREY),
        (simulated.terms, "terms", COLOURS[0]),
    ):
        times = np.array([compound.rt_s for compound in compounds])
        labels = [f"C{compound.carbon}" for compound in compounds if compound.carbon]
        layers.append(
            marks(times / 60, np.interp(times, trace.times_s, trace.values), name, colour, labels)
        )
    after_solvent = (
        trace.times_s >= min((compound.rt_s for compound in simulated.compounds), default=0) - 1
    )
    return [
        Panel(
            "Simulated chromatogram",
            "Each true component is marked, whether or not it has a maximum of its own.",
            figure(
                layers,
                "time / min",
                "signal",
                height=440,
                y_axis=framing(trace.values[after_solvent]),
            ),
        )
    ]
