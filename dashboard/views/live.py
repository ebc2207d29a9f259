"""The base of everything on the page that follows the settings."""

import asyncio
import logging
from concurrent.futures import FIRST_EXCEPTION, wait
from functools import partial
from typing import Any, ClassVar

import panel as pn
import param

from dashboard.compute import budget
from dashboard.compute.jobs import Job, Run
from dashboard.compute.setup import Setup
from dashboard.page.embedding import has_event_loop, has_viewers, is_loading
from dashboard.state.settings import SETTING_NAMES, Settings, freeze

_POLL_SECONDS = 0.005
# A redraw takes tens of milliseconds, so quick work is only drawn once it is finished.
_FIRST_REDRAW_SECONDS = 0.2
# Later redraws change ever less, and would pile up in a slow browser.
_LONGEST_PAUSE_SECONDS = 3.0
# A simulation rests after this long, or later if it has yet to give its first sample.
_PATIENCE_SECONDS, _PATIENCE_FOR_A_SAMPLE = 20.0, 60.0
# A slider counts as resting after this long.
_REST_SECONDS = 0.35
# The leading jobs have the cores to themselves for this long.
_HEAD_START_SECONDS = 0.2
# After their sketch the work rests this long, since the browser may share the cores.
_PAINT_SECONDS = 0.12
_LOG = logging.getLogger("dashboard")

Results = dict[str, Any]


def first_news(setup: Setup, forecast: str = "forecast") -> tuple[str, ...]:
    """The leading jobs of a forecast beside a study. J changes only the study."""
    return (forecast, "study") if setup.jump_range else (forecast,) if setup.dt else ()


class Live(pn.viewable.Viewer):
    """Turns settings into jobs, and shows their results as they refine.

    Only results of the current jobs ever reach `_show`, so a slow answer to an old
    question cannot overwrite a new one. Nothing is computed before `_start` or after `_stop`.
    """

    _key: ClassVar[str] = "errors"
    _needs_molecule = True
    # Whether this shows simulations, which rest after a while and take a stretch where J is dear.
    _simulates = False
    # Whether it compares decoders on a short stretch of its own. That too rests after a while.
    _compares_decoders = False
    # The jobs that the rest does not wait for. Until they have a result, it is None.
    _lagging: tuple[str, ...] = ()

    def __init__(self, settings: Settings) -> None:
        super().__init__()
        self._settings = settings
        self._watchers: list[Any] = []
        self._was_watched = self._shown_before = self._resting = False
        self._runs: dict[Job, Run] = {}
        self._named_jobs: dict[str, Job] = {}

    def _jobs(self, setup: Setup) -> dict[str, Job]:
        raise NotImplementedError

    def _show(self, setup: Setup, results: Results) -> None:
        raise NotImplementedError

    def _show_progress(
        self, fraction: float | None, *, stale: bool, seconds_left: float = 0
    ) -> None:
        """`fraction` is None once the work has ended; `stale` says that what is on show is old."""
        raise NotImplementedError

    def _sketch(self, setup: Setup, results: Results) -> None:
        """Show only what needs no new layout of the page, which would take longer than the rest."""

    def _show_problem(self, message: str) -> None:
        raise NotImplementedError

    def _all_jobs(self, setup: Setup) -> dict[str, Job]:
        return self._jobs(setup)

    @property
    def _waits_for_rest(self) -> bool:
        """Whether the lagging jobs leave the cores to the others while a slider moves."""
        return False

    def _leading(self, setup: Setup) -> tuple[str, ...]:
        """Where other jobs would hold a first sketch up, it gets the results of these alone."""
        return ()

    def _finished_results(self) -> Results:
        return {name: job.result() for name, job in self._all_jobs(self._setup()).items()}

    def _setup(self) -> Setup:
        return freeze(self._settings, with_molecule=self._needs_molecule, view=self._key)

    def _setup_on_show(self) -> Setup:
        setup = self._setup()
        shortened = self._simulates and not self._settings.going_on
        return budget.window_stretch(setup) if shortened else setup

    def _sources(self) -> list[tuple[param.Parameterized, list[str]]]:
        """What to follow."""
        return [
            (
                self._settings,
                [name for name in (*SETTING_NAMES, "stopped", "going_on") if name != "view"],
            )
        ]

    def _start(self) -> None:
        if not self._watchers:
            self._watchers = [
                owner.param.watch(self._refresh, names) for owner, names in self._sources()
            ]
            self._refresh()

    def _stop(self) -> None:
        for watcher in self._watchers:
            watcher.inst.param.unwatch(watcher)
        self._watchers, self._shown_before = [], False
        self._switch_to({})

    def _switch_to(self, jobs: dict[str, Job], leading: tuple[str, ...] = ()) -> None:
        # Joining first keeps alive the work that the old and the new settings share.
        waits = self._waits_for_rest and self._shown_before and has_event_loop()
        delays = dict.fromkeys(jobs, _HEAD_START_SECONDS if leading else 0.0)
        delays |= dict.fromkeys(self._lagging, _REST_SECONDS) | dict.fromkeys(leading, 0.0)
        by_job = {job: delays[name] * waits for name, job in jobs.items()}
        runs = {job: Run.join(job, delay) for job, delay in by_job.items()}
        self._rest(False)
        for run in self._runs.values():
            run.leave()
        self._runs, self._named_jobs = runs, jobs

    def _rest(self, resting: bool) -> None:
        if resting != self._resting:
            self._resting = resting
            for run in self._runs.values():
                run.rest(resting)

    @property
    def _may_rest(self) -> bool:
        return (self._simulates or self._compares_decoders) and not self._settings.going_on

    def _is_drawable(self) -> bool:
        return all(
            name in self._lagging or self._runs[job].progress.partial is not None
            for name, job in self._named_jobs.items()
        )

    def _refresh(self, *_events: object) -> None:
        try:
            setup = self._setup_on_show()
            jobs = self._all_jobs(setup)
        except Exception as error:
            self._fail(error)
            return
        same_work = jobs == self._named_jobs
        self._switch_to(jobs, self._leading(setup))
        if self._settings.stopped:
            self._halt(setup)
            return
        futures = [run.future for run in self._runs.values()]
        if not has_event_loop():
            wait(futures, return_when=FIRST_EXCEPTION)
        elif is_loading():
            wait(futures, _FIRST_REDRAW_SECONDS)  # A quick result then comes with the page itself.
        # Quick work is spared a progress bar, which would only hold up its result.
        show_now = same_work or self._is_done() or not (self._shown_before and has_event_loop())
        self._shown_before = True
        if not (show_now and self._update(setup, draw_partial=same_work, stale=True)):
            pn.state.execute(partial(self._follow, setup, self._runs))

    def _is_done(self) -> bool:
        return all(run.future.done() for run in self._runs.values())

    def _halt(self, setup: Setup) -> None:
        """Keep what there is so far, and let go of the work."""
        drawable = self._is_drawable()
        if not self._update(setup, draw_partial=True, stale=True):
            self._switch_to({})
            self._show_progress(None, stale=not drawable)

    async def _until_rest(self, setup: Setup, runs: dict[Job, Run]) -> None:
        """While the lagging jobs wait, sketch the first results as soon as they are there."""
        clock, sketched = asyncio.get_running_loop().time, is_loading()
        rested = clock() + _REST_SECONDS * self._waits_for_rest
        leading = self._leading(setup)
        needed = leading or self._named_jobs.keys() - self._lagging
        latest = rested + _FIRST_REDRAW_SECONDS * self._waits_for_rest
        while self._runs is runs and not self._is_done():
            if clock() >= (rested if sketched else latest):
                return
            results = {name: runs[job].progress.partial for name, job in self._named_jobs.items()}
            if not sketched and all(results[name] is not None for name in needed):
                sketched = True
                self._rest(bool(leading))
                try:
                    with pn.io.hold():
                        self._sketch(setup, {name: results[name] for name in leading or results})
                    await asyncio.sleep(_PAINT_SECONDS * self._resting)
                finally:
                    if self._runs is runs:
                        self._rest(False)
            await asyncio.sleep(_POLL_SECONDS)

    async def _follow(self, setup: Setup, runs: dict[Job, Run]) -> None:
        clock = asyncio.get_running_loop().time
        drawn: list[object] = []
        await self._until_rest(setup, runs)
        began, pause = clock(), _FIRST_REDRAW_SECONDS
        next_redraw = clock() + pause
        while self._runs is runs:
            # A closed page's session lingers for a while, and its work should not.
            self._was_watched |= (watched := has_viewers())
            if self._was_watched and not watched:
                self._settings.stopped = True
                return
            if is_loading():
                # Whatever is drawn now would be lost, so the patience starts with the page.
                began = clock()
                await asyncio.sleep(4 * _POLL_SECONDS)
                continue
            latest = [run.progress.partial for run in runs.values()]
            drawable, complete = self._is_drawable(), all(each is not None for each in latest)
            patience = _PATIENCE_SECONDS if complete else _PATIENCE_FOR_A_SAMPLE
            if self._may_rest and drawable and clock() > began + patience:
                self._rest(True)
                self._update(setup, draw_partial=True, stale=False)
                return
            first_due = drawable and not drawn and clock() >= began + _FIRST_REDRAW_SECONDS
            if first_due or clock() >= next_redraw or self._is_done():
                is_new = not drawn or any(a is not b for a, b in zip(latest, drawn, strict=True))
                if self._update(setup, draw_partial=is_new, stale=not drawn):
                    return
                drawn = latest if drawable else []
                if drawn and is_new:
                    pause = min(2 * pause, _LONGEST_PAUSE_SECONDS)
                next_redraw = clock() + pause
            await asyncio.sleep(_POLL_SECONDS if clock() < began + 1 else 10 * _POLL_SECONDS)

    def _update(self, setup: Setup, *, draw_partial: bool, stale: bool) -> bool:
        """Show where the work stands, and return whether it has ended."""
        runs = {name: self._runs[job] for name, job in self._named_jobs.items()}
        try:
            finished = [run.future.result() for run in runs.values() if run.future.done()]
            done = len(finished) == len(runs)
            drawable = self._is_drawable()
            results = {name: run.progress.partial for name, run in runs.items()}
            fraction = min(run.progress.fraction for run in runs.values())
            with pn.io.hold():
                if done or (draw_partial and drawable):
                    self._show(setup, results)
                    stale = False
                seconds_left = max(run.seconds_left for run in runs.values())
                self._show_progress(
                    None if done else fraction, stale=stale, seconds_left=seconds_left
                )
        except Exception as error:
            self._fail(error)
            return True
        return done

    def _fail(self, error: Exception) -> None:
        self._switch_to({})
        message = str(error)
        if not isinstance(error, ValueError):
            _LOG.exception("Unexpected failure", exc_info=error)
            message = f"something went wrong that should not have ({type(error).__name__}: {error})"
        self._show_progress(None, stale=False)
        self._show_problem(message)
