"""The base of the views that set a measured hairpin beside its prediction."""

from dashboard.compute.jobs import Job
from dashboard.compute.setup import Setup
from dashboard.state.lab import PullLab
from dashboard.views.hairpin.folding import predict_folding
from dashboard.views.lab_view import UploadView
from dashboard.views.live import Results


class MeasuredHairpinView(UploadView):
    @property
    def _lab(self) -> PullLab:
        return self._settings._pulls

    def _jobs(self, setup: Setup) -> dict[str, Job]:
        jobs = {"found": self._job(setup)}
        if self._lab.knows_hairpin:
            jobs["folding"] = Job(predict_folding, self._settings.hairpin, setup.model.conditions)
        return jobs

    def _job(self, setup: Setup) -> Job:
        raise NotImplementedError

    def _findings(self, setup: Setup, results: Results) -> list[str]:
        lines = [repr(results["found"]).partition("\n")[0]]
        if predicted := results.get("folding"):
            count = len(predicted.hairpin.sequence)
            lines.append(f"Predicted, for your {count} nucleotides: {predicted}")
        return lines

    def _source(self) -> str:
        files = self._lab.files
        named = f"{files[0].name:.60}." if len(files) == 1 else f"{len(files):,} files."
        return self._lab.truth if self._is_example else named
