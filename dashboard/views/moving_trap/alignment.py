from dataclasses import replace
from functools import partial
from typing import Any

import holoviews as hv
import numpy as np
import pandas as pd

import unzip_core as uz
from dashboard import plots
from dashboard.compute.jobs import Job
from dashboard.compute.setup import Setup
from dashboard.page import text
from dashboard.page.pull_table import PullTable
from dashboard.page.text import written
from dashboard.plots.region import Region
from dashboard.report.document import Contents
from dashboard.report.stored import Inputs
from dashboard.state.analysis import chosen_alignment
from dashboard.state.examples import load_pull_example, load_rip_example
from dashboard.views.live import Results
from dashboard.views.moving_trap.pull_view import PullsView
from dashboard.views.view import stacked

_LINES_SHOWN = 8


class AlignmentView(PullsView):
    """Uploaded pulls on their molecule, with the sites at which they were held.

    Parameters
    ----------
    settings : Settings or Explorer, optional
        The state to follow, shared with whatever else follows it.
    **values
        Values for any of the settings.
    """

    _key = "alignment"
    _columns = (("by_base",), ("dwell", "peak_forces"), ("aligned",))
    _in_rows, _least_height = True, 260
    _chosen: tuple[object, Any] = (None, None)

    def plots(self) -> dict[str, hv.Overlay]:
        """Return the finished plots for the current settings. Waits for them.

        Returns
        -------
        dict
            Those on show by name, and the fork's path as aligned_fork.
        """
        return super().plots() | {
            "aligned_fork": plots.aligned_fork(self._one(self._finished_results()))
        }

    def _own_controls(self) -> list[object]:
        for plot in self._plots.values():
            plot.follows_labels = True
        return [
            self._save_button(label, name, partial(self._text, name))
            for label, name in {
                "Sites": "sites.csv",
                "BED": "sites.bed",
                "Obstacles": "obstacles.csv",
                "Contacts": "contacts.csv",
            }.items()
        ]

    def _below_the_plots(self) -> list[object]:
        self._pulls = PullTable(sizing_mode="stretch_width", css_classes=["pulls"], margin=(8, 10))
        self._pulls.on_msg(lambda event: self._lab.edit(*event.data))
        return [self._pulls]

    def _load_example(self) -> None:
        if self._of_hairpin:
            load_rip_example(self._settings)
        else:
            load_pull_example(self._settings, many=True)

    def _show_problem(self, message: str) -> None:
        super()._show_problem(message)
        self._pulls.rows = []

    def _jobs(self, setup: Setup) -> dict[str, Job]:
        return {"found": chosen_alignment(self._settings), "pulls": self._lab.pulls()}

    def _found(self, results: Results) -> uz.Alignments:
        """Without the pulls that are left out, and with the groups."""
        key = results["found"], self._lab.left_out, self._lab.groups
        if self._chosen[0] != key:
            self._chosen = key, self._lab.chosen_from(results["found"])
        found: uz.Alignments = self._chosen[1]
        return found

    def _name_on_show(self, results: Results) -> str:
        each = results["found"].each
        first = max(
            each, key=lambda name: (each[name].matched, each[name].obstacles["released"].any())
        )
        return str(self._lab.shown if self._lab.shown in results["pulls"] else first)

    def _one(self, results: Results) -> uz.Alignment:
        """The pull on show. Without a match it is as it was measured."""
        name, found = self._name_on_show(results), results["found"]
        one: uz.Alignment = found.each.get(name) or next(iter(found.each.values()))
        if name in found.each and len(one.fit):
            numbers = found.locus.base_number(one.obstacles["base"])
            return replace(one, obstacles=one.obstacles.assign(record_base=numbers))
        pull = results["pulls"][name]
        stretched = pull.force / self._settings.stiffness
        distance = pull.distance if pull.extension is None else pull.extension + stretched
        measured = pd.DataFrame({"pass": 1, "distance": distance, "force": pull.force}).dropna()
        measured = measured.assign(position=np.nan, predicted_force=np.nan)
        return replace(one, matched=False, overlay=measured, obstacles=one.obstacles[:0])

    def _shows_bases(self, found: uz.Alignments) -> bool:
        """A hairpin opens at once, unless something holds it."""
        return len(found.sites if self._of_hairpin else found.fit) > 0

    def _draw(self, setup: Setup, results: Results, region: Region) -> dict[str, hv.Overlay]:
        found, one = self._found(results), self._one(results)
        drawn = {}
        if self._shows_bases(found):
            drawn["by_base"] = plots.force_against_bases(found, self._lab.shown)
            drawn |= {
                "dwell": plots.dwell_histogram(found),
                "peak_forces": plots.peak_forces(found),
            }
        caption = (
            "on the curve of its sequence"
            if one.overlay["predicted_force"].notna().any()
            else "as it was measured"
        )
        title = f"Force curve\nThe pull on show, {caption}"
        return drawn | {"aligned": plots.aligned_pulls(one).opts(backend="bokeh", title=title)}

    def _show(self, setup: Setup, results: Results) -> None:
        super()._show(setup, results)
        for row in self._grid[:2]:
            row.visible = self._shows_bases(self._found(results))
        self._pulls.rows = self._pull_rows(results)

    def _pull_rows(self, results: Results) -> list[dict[str, Any]]:
        found, lab, rows = results["found"], self._lab, []
        shown, groups = self._name_on_show(results), lab.grouped(found).groups
        for name, verdict in found.verdicts.items():
            note, one = text.sentence(verdict), found.each.get(name)
            if one and one.matched:
                held = [
                    f"{found.locus.base_number(row.base):,} ({row.peak_force:.0f} pN)"
                    for row in one.obstacles.dropna(subset="base").itertuples()
                    if row.released or not found.locus.open_ended
                ]
                first, last = map(
                    found.locus.base_number, (one.fit["first"].min(), one.fit["last"].max())
                )
                match = note if self._of_hairpin else f"Matches {first:,} to {last:,}."
                note = f"Held at {'; '.join(held)}. " * bool(held) + match
            state = {"out": name in lab.left_out, "shown": name == shown}
            rows.append({"name": name, "group": groups.get(name, ""), "note": note} | state)
        return rows

    def _table(self, setup: Setup, results: Results) -> pd.DataFrame:
        found = self._found(results)
        names = ("fit", "obstacles", "overlay", "sites", "contacts", "comparison")
        return stacked(**{name: getattr(found, name) for name in names})

    def _text(self, name: str, results: Results) -> str:
        return self._texts(results)[name]

    def _texts(self, results: Results) -> dict[str, str]:
        found, settings = self._found(results), self._file_settings()
        names = ["sites", *["comparison"] * bool(found.groups), "contacts", "obstacles", "fit"]
        return {"sites.bed": written(uz.write_sites, found.sites, format="bed")} | {
            f"{name}.csv": written(
                uz.write_table, _rounded(getattr(found, name)), kind=name, settings=settings
            )
            for name in names
        }

    def _findings(self, setup: Setup, results: Results) -> list[str]:
        lines = self._found(results).summary.splitlines()
        more = ["The rest is in the report."] if len(lines) > _LINES_SHOWN else []
        return lines[:_LINES_SHOWN] + more

    def _warnings(self, setup: Setup, results: Results) -> list[str]:
        found = self._found(results)
        failed = [k for k in found.verdicts if k not in found.each or not found.each[k].matched]
        lines = [
            f"{name:.60} is left out. {text.sentence(found.verdicts[name])}" for name in failed
        ]
        lines[3:] = [f"So are {len(lines) - 3:,} more: see the table."] * (len(lines) > 3)
        if found.fit.empty:
            return [*lines[:1], "Choose the pulls' molecule in the controls, or drop their genome."]
        remarks = (line for each in found.each.values() if each.matched for line in each.warnings)
        if any(each.matched and each.dwells.empty for each in found.each.values()):
            lines.append(
                "This report is from a release that kept no contacts, and its dwell times are "
                "coarser. Drop the pulls again for those."
            )
        return lines + list(dict.fromkeys(remarks))[:2]

    def _describe(self, setup: Setup, results: Results, region: Region) -> str:
        name = self._name_on_show(results)
        one = results["found"].each.get(name)
        instrument = f" Instrument: {one.instrument}." if one else ""
        return f"{self._truth} On show: {name:.60}.{instrument}".strip()

    def _inputs(self, results: Results) -> Inputs:
        return Inputs(self._lab, pulls=results["pulls"], found=results["found"])

    def _instruments(self, results: Results) -> list[uz.Instrument]:
        each = self._found(results).each.values()
        return [one.instrument for one in each if one.matched]

    def _contents(self, setup: Setup, results: Results) -> Contents:
        contents, found = super()._contents(setup, results), self._found(results)
        pulls = [
            (row["name"], row["group"], "Left out by hand. " * row["out"] + row["note"])
            for row in self._pull_rows(results)
        ]
        listed = pd.DataFrame(pulls, columns=["Pull", "Group", "Result"])
        return replace(
            contents,
            answer=found.summary.splitlines(),
            caption=f"{self._truth} The single pull is {self._name_on_show(results)}.".strip(),
            downloads=self._texts(results),
            tables={
                "Sites": _sites_in_words(found),
                "Contacts": _contacts_in_words(found),
                "Pulls": listed.loc[:, (listed != "").any()],
            },
            files=contents.files + self._lab.genomes * self._lab.searches,
        )


def _rounded(table: pd.DataFrame) -> pd.DataFrame:
    """Three decimals are beyond any error here, but would lose an E-value."""
    return table.round({name: 3 for name in table if name != "e_value"})


def _sites_in_words(found: uz.Alignments) -> pd.DataFrame:
    rows = [
        {
            "Base": text.with_error(
                found.locus.base_number(site["base"]), np.ceil(site["base_se"]), 0
            ),
            "Feature": site.get("feature", ""),
            "Bound": f"{site['bound']} of {site['reached']}",
            "Fraction": text.with_error(site["fraction"], site["fraction_se"]),
            "Peak force (pN), ± s.d.": text.with_error(site["peak_force"], site["peak_force_sd"]),
        }
        for site in found.sites.to_dict("records")
    ]
    table = pd.DataFrame(rows)
    return table.loc[:, (table != "").any()]


def _contacts_in_words(found: uz.Alignments) -> pd.DataFrame:
    rows = [
        {
            "Base": f"{found.locus.base_number(row.base):,}",
            "Pulls": f"{row.pulls:,}",
            "Mean dwell (s)": "" if np.isnan(row.dwell) else f"{row.dwell:.3g}",
            "Mean force (pN)": f"{row.force:.1f}",
        }
        for row in found.contacts.itertuples()
    ]
    table = pd.DataFrame(rows)
    return table.loc[:, (table != "").any()]
