"""Loopback stand-ins that keep incidents as each vendor's API documentation describes."""

import json
from urllib.parse import parse_qs, unquote, urlsplit

from tests.servers.receiver import Receiver


class IncidentService(Receiver):
    """`open` has the request that opened each incident, by its key. `opened` counts them all."""

    def __init__(self, certificate):
        super().__init__(certificate)
        self.open, self.opened, self.is_down = {}, 0, False

    def answer(self, request):
        status, content = (503, {}) if self.is_down else self._process(request, request.json())
        return status, json.dumps(content).encode()

    def _trigger(self, key, event):
        """An event for an open incident is a repeat. One without a key never is."""
        if key not in self.open:
            self.open[key or object()] = event
            self.opened += 1


class PagerDuty(IncidentService):
    """Events API v2."""

    def _process(self, request, event):
        key = event.get("dedup_key", "")
        if request.path != "/v2/enqueue" or event["routing_key"] != "route" or len(key) > 255:
            return 400, {"status": "invalid event"}
        if event["event_action"] == "resolve":
            self.open.pop(key, None)
        elif len(event["payload"]["summary"]) <= 1024:
            self._trigger(key, event)
        else:
            return 400, {"status": "invalid event"}
        return 202, {"status": "success", "dedup_key": key}


class Opsgenie(IncidentService):
    """Alert API v2. It answers before it acts, so it accepts the closing of an unknown alert."""

    root = "/v2/alerts"

    def _process(self, request, event):
        url = urlsplit(request.path)
        if request.headers.get("Authorization") != "GenieKey key":
            return 401, {}
        if url.path == self.root:
            if len(event["message"]) > 130:
                return 422, {}
            self._trigger(event.get("alias"), event)
        elif url.path.startswith(self.root) and url.path.endswith("/close"):
            if parse_qs(url.query).get("identifierType") == ["alias"]:
                self.open.pop(unquote(url.path.split("/")[-2]), None)
        else:
            return 404, {}
        return 202, {"result": "Request will be processed", "requestId": "r1"}


class JiraServiceManagement(Opsgenie):
    root = "/jsm/ops/integration/v2/alerts"


class SplunkOnCall(IncidentService):
    """The REST endpoint, set to open incidents for warnings too."""

    def _process(self, request, event):
        if request.path != "/integrations/generic/20131114/alert/key/route":
            return 404, {"result": "failure"}
        if event["message_type"] == "RECOVERY":
            self.open.pop(event["entity_id"], None)
        elif event["message_type"] in ("CRITICAL", "WARNING"):
            self._trigger(event["entity_id"], event)
        return 200, {"result": "success", "entity_id": event["entity_id"]}
