"""The figures of a study, each with a row for every group."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection
from matplotlib.figure import Figure

from flamenco_ast.formats.text import printable
from flamenco_ast.melody.scales import DEGREE_NAMES, SCALES
from flamenco_ast.messages import message, translate
from flamenco_ast.report.figure_style import NOTE, NOTE_EDGE, VOICE, WIDTH_IN
from flamenco_ast.studies.group_means import THIRD_CENTS, GroupMeans, Series
from flamenco_ast.studies.groups import ALL

_MOST_GROUPS, _MOST_CADENCES = 30, 6
_LONGEST_NAME = 26
_PANELS_ABREAST = 4
_LEFT_IN, _RIGHT_IN, _GAP_IN = 1.6, 0.15, 0.14
_TITLE_IN, _ABOVE_IN, _BELOW_IN, _CAPTION_IN = 0.28, 0.22, 0.26, 0.42
_ROW_IN, _RIDGE_IN = 0.13, 0.28
_REACH_CENTS = 75
_GREY = "#8a8a8a"


@dataclass(frozen=True, eq=False)
class Figures:
    means: GroupMeans
    language: str

    def drawings(self) -> dict[str, Callable[[], Figure]]:
        """By name, those that have something to show."""
        means = self.means
        every = {
            "traits": (self._traits, means.traits),
            "cadences": (self._cadences, means.cadences),
            "intonation": (self._intonation, self._steady_degrees),
            "third": (self._third, means.third.means),
        }
        return {name: draw for name, (draw, shown) in every.items() if shown}

    def _traits(self) -> Figure:
        panels = {self._say(name): series for name, series in self.means.traits.items()}
        return self._dots(self._say("traits_title"), panels, _PANELS_ABREAST)

    def _cadences(self) -> Figure:
        every = self.means.cadences
        commonest = sorted(every, key=lambda name: -np.nanmean(every[name].values))[:_MOST_CADENCES]
        panels = {self._degree(name): every[name] for name in every if name in commonest}
        figure = self._dots(self._say("cadences_title", mode=self._mode), panels, _MOST_CADENCES)
        for axes in figure.axes:
            axes.set_xlim(-0.06, 1.06)
            axes.set_xticks([0, 0.5, 1], ["0", "50", "100"])
        return figure

    def _intonation(self) -> Figure:
        degrees = self._steady_degrees
        panels = {self._degree(name): self.means.intonation[name] for name in degrees}
        figure = self._dots(self._say("intonation_title", mode=self._mode), panels, len(panels))
        for axes, cents, series in zip(figure.axes, degrees.values(), panels.values(), strict=True):
            reach = max(_REACH_CENTS, 5 + np.nanmax(np.abs(series.values - cents)))
            axes.axvline(cents, color=_GREY, linewidth=0.5, zorder=1)
            axes.set(xlim=(cents - reach, cents + reach), xticks=cents + np.array([-50, 0, 50]))
        return figure

    def _third(self) -> Figure:
        means = self.means.third.means
        names = self._largest([name for name in self.means.groups if name in means])
        title, caption = self._say("third_title", mode=self._mode), self._say("third_caption")
        labels = [self._label(name, means[name].recordings) for name in names]
        height_in = _RIDGE_IN * max(len(names), 4)
        figure = self._sheet(title, caption, labels, panels=1, abreast=1, height_in=height_in)
        axes = figure.axes[0]
        for row, name in enumerate(names):
            peak = np.fmax(means[name].mean, means[name].high).max()
            mean, low, high = (row + 0.45 - 0.92 * each / peak for each in means[name][:3])
            axes.fill_between(THIRD_CENTS, low, high, color=NOTE, alpha=0.6, linewidth=0)
            axes.plot(THIRD_CENTS, mean, color=VOICE, linewidth=0.9)
        left, right = THIRD_CENTS[[0, -1]]
        axes.hlines(np.arange(len(names)) + 0.45, left, right, _GREY, linewidth=0.3)
        axes.set_xlim(left, right)
        for cents, code in ((300, "minor_third"), (400, "major_third")):
            axes.axvline(cents, color=_GREY, linewidth=0.5, zorder=1)
            axes.text(cents, -0.55, self._say(code), ha="center", va="bottom")
        return figure

    def _dots(self, title: str, panels: Mapping[str, Series], abreast: int) -> Figure:
        groups = self.means.groups
        names = self._largest([n for n in groups if any(n in s.means for s in panels.values())])
        is_shown = np.isfinite([each.values for each in panels.values()]).sum(axis=0) > 0
        labels = [self._label(name, is_shown[list(groups[name])].sum()) for name in names]
        figure = self._sheet(
            title,
            self._say("caption"),
            labels,
            panels=len(panels),
            abreast=min(abreast, len(panels)),
            height_in=_ROW_IN * max(len(names), 3),
        )
        for axes, (heading, series) in zip(figure.axes, panels.items(), strict=True):
            axes.set_title(heading, fontsize=7, pad=3, y=1)
            self._draw_dots(axes, series, names)
        return figure

    def _draw_dots(self, axes: Axes, series: Series, names: list[str]) -> None:
        members = [(row, i) for row, name in enumerate(names) for i in self.means.groups[name]]
        rows, recordings = np.array(members).T
        apart = np.random.default_rng(0).uniform(-0.25, 0.25, len(rows))
        axes.scatter(series.values[recordings], rows + apart, 3, NOTE_EDGE, alpha=0.45, lw=0)
        known = [(row, *series.means[n][:3]) for row, n in enumerate(names) if n in series.means]
        rows, mean, low, high = np.array(known).reshape(-1, 4).T
        axes.hlines(rows, low, high, VOICE, linewidth=0.9)
        axes.scatter(mean, rows, 10, VOICE, lw=0, zorder=3)
        stripes = [
            [(0, row - 0.5), (1, row - 0.5), (1, row + 0.5), (0, row + 0.5)]
            for row in range(0, len(names), 2)
        ]
        across = axes.get_yaxis_transform()
        shading = PolyCollection(stripes, fc="#f3f3f3", lw=0, zorder=0, transform=across)
        axes.add_collection(shading, autolim=False)
        axes.locator_params(axis="x", nbins=4)

    def _sheet(
        self,
        title: str,
        caption: str,
        labels: list[str],
        *,
        panels: int,
        abreast: int,
        height_in: float,
    ) -> Figure:
        """Empty panels, with the groups' names beside the first of each tier."""
        tier_in = _ABOVE_IN + height_in + _BELOW_IN
        size_in = np.array([WIDTH_IN, _TITLE_IN + -(-panels // abreast) * tier_in + _CAPTION_IN])
        figure = Figure((size_in[0], size_in[1]))
        step_in = (WIDTH_IN - _LEFT_IN - _RIGHT_IN + _GAP_IN) / abreast
        for tier, place in (divmod(panel, abreast) for panel in range(panels)):
            bottom_in = size_in[1] - _TITLE_IN - (tier + 1) * tier_in + _BELOW_IN
            box_in = [[_LEFT_IN + place * step_in, bottom_in], [step_in - _GAP_IN, height_in]]
            axes = figure.add_axes(tuple((box_in / size_in).flat))
            axes.set(ylim=(len(labels) - 0.5, -0.5), yticks=[])
            axes.tick_params(labelsize=6, length=2)
            axes.spines[["top", "left", "right"]].set_visible(False)
            beside = axes.get_yaxis_transform()
            for row, label in enumerate(() if place else labels):
                axes.text(-0.06 / step_in, row, label, transform=beside, ha="right", va="center")
        if (count := len(self.means.groups) - 1) > _MOST_GROUPS:
            caption += " " + self._say("largest", most=_MOST_GROUPS, count=count)
        margin = 0.08 / size_in
        figure.text(margin[0], 1 - margin[1], title, va="top", fontsize=9)
        figure.text(margin[0], margin[1], caption, va="bottom", fontsize=6, color="#444444")
        return figure

    @cached_property
    def _steady_degrees(self) -> dict[str, int]:
        """The tempered cents of the scale's own that were sung, but for the third."""
        mode = self.means.mode
        named = {DEGREE_NAMES[mode][each]: 100 * each for each in SCALES[mode]} if mode else {}
        return {n: cents for n, cents in named.items() if n != "3" and n in self.means.intonation}

    @property
    def _mode(self) -> str:
        return self._say(f"mode_{self.means.mode}")

    def _largest(self, names: list[str]) -> list[str]:
        kept = sorted(names, key=lambda name: -len(self.means.groups[name]))[: _MOST_GROUPS + 1]
        return [name for name in names if name in kept]

    def _label(self, name: str, recordings: int) -> str:
        name = self._say("all") if name == ALL else printable(name) or self._say("no_label")
        if len(name) > _LONGEST_NAME:
            name = f"{name[: _LONGEST_NAME - 7]}…{name[-6:]}"
        return f"{name} ({recordings})"

    def _degree(self, name: str) -> str:
        return self._say("degree", name=name.replace("#", "♯").replace("b", "♭"))

    def _say(self, code: str, **values: object) -> str:
        return translate(message(f"traits.{code}", **values), self.language)
