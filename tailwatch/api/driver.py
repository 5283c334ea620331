"""What all of a `Monitor`'s methods share."""

from datetime import tzinfo

from monitor.errors import InputError
from monitor.pipeline.events import Event
from monitor.pipeline.pipeline import Pipeline
from monitor.pipeline.result import Result
from tailwatch.api.update import Update, update_of
from tailwatch.settings.fields import Settings


class Driver:
    """Feeds a pipeline, and keeps its results until they are reported."""

    def __init__(self, settings: Settings) -> None:
        self._zone: tzinfo | None = settings.zone()
        self._pipeline = Pipeline(settings.engine(), has_feed=False)
        self._unreported: list[Result] = []

    def _process(self, *events: Event) -> None:
        result = self._pipeline.process(events)
        if len(result.rows) or len(result.finished_days) or len(result.events) or result.late:
            self._unreported.append(result)
        for rejection in result.rejections:
            raise InputError(rejection.reason)

    def _report(self) -> Update:
        results = self._unreported
        self._unreported = []
        return update_of(results)
