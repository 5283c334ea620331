"""A namespace's topics as the brokers describe them, asked once for all the checks."""

from collections.abc import Mapping

from consumers.kafka.inspection import Inspector, NotPermitted, TopicFacts
from consumers.topics import Topics


class TopicSurvey:
    """Blocks on the brokers."""

    def __init__(self, inspector: Inspector, namespace: str, has_portfolios: bool) -> None:
        self.inspector = inspector
        self.topics = topics = Topics.of(namespace)
        self.groups = {topics.ticks: namespace}
        """Each topic that a worker reads, and the group in which it does."""
        if has_portfolios:
            self.groups[topics.bars] = topics.bars
        self.names = [*self.groups, *topics.outputs, topics.days]
        self.found: dict[str, TopicFacts] = {}
        self.missing: list[str] = []
        self.hidden: list[str] = []
        """This user has no right at all to these."""
        self._configs: dict[str, Mapping[str, str]] = {}
        for name in self.names:
            self._look_up(name)

    def config(self, topic: str) -> Mapping[str, str]:
        if topic not in self._configs:
            try:
                self._configs[topic] = self.inspector.topic_config(topic)
            except NotPermitted as error:
                raise NotPermitted(f"{error}; grant it DescribeConfigs") from None
        return self._configs[topic]

    def _look_up(self, name: str) -> None:
        try:
            if facts := self.inspector.topic(name):
                self.found[name] = facts
            else:
                self.missing.append(name)
        except NotPermitted:
            self.hidden.append(name)
