"""Apache Kafka in KRaft mode: a node that is broker and controller, and a second broker."""

import uuid

from tests.servers.java import QUICK_START, java_command, run
from tests.servers.ports import HOST, free_port
from tests.servers.process import Server

SINGLE_NODE = {
    "node.id": 1,
    "process.roles": "broker,controller",
    "controller.listener.names": "CONTROLLER",
    "listener.security.protocol.map": "PLAINTEXT:PLAINTEXT,CONTROLLER:PLAINTEXT",
    "auto.create.topics.enable": "false",
    "group.initial.rebalance.delay.ms": 0,
    "offsets.topic.num.partitions": 1,
    "offsets.topic.replication.factor": 1,
    "transaction.state.log.num.partitions": 1,
    "transaction.state.log.replication.factor": 1,
    "transaction.state.log.min.isr": 1,
    "share.coordinator.state.topic.replication.factor": 1,
    "share.coordinator.state.topic.min.isr": 1,
    # The default takes 128 MB of the small heap.
    "log.cleaner.dedupe.buffer.size": 8 << 20,
}
QUICK_TO_REACT = {
    "group.min.session.timeout.ms": 1000,
    # A node that was killed may not register again until its old lease has run out.
    "broker.session.timeout.ms": 4000,
    "broker.heartbeat.interval.ms": 500,
}
_LOGGING = (
    "-Dorg.slf4j.simpleLogger.showDateTime=true",
    "-Dorg.slf4j.simpleLogger.defaultLogLevel=warn",
    "-Dorg.slf4j.simpleLogger.log.kafka.server.KafkaRaftServer=info",
)


class ApacheKafka(Server):
    """Edit `properties` before `start()` to configure it otherwise."""

    real = True
    ready_line = "Kafka Server started"
    format_arguments = ()

    def __init__(self, folder, port=None, java_flags=QUICK_START):
        super().__init__(folder)
        self.port = port or free_port()
        self.address = f"{HOST}:{self.port}"
        self.java_flags = java_flags
        self.cluster_id = uuid.uuid4().hex[:21] + "A"  # 16 bytes in base64
        controller = f"{HOST}:{free_port()}"
        self.properties = {
            **SINGLE_NODE,
            **QUICK_TO_REACT,
            "listeners": f"PLAINTEXT://{self.address},CONTROLLER://{controller}",
            "advertised.listeners": f"PLAINTEXT://{self.address}",
            "controller.quorum.voters": f"1@{controller}",
            "log.dirs": self.folder / "data",
        }
        self._properties_file = self.folder / "server.properties"

    def options(self, client_name):
        """The properties that this client needs to reach it."""
        return {}

    def command(self):
        flags = (*self.java_flags, *_LOGGING)
        return java_command("kafka.Kafka", self._properties_file, flags=flags)

    def start(self, detached=False):
        lines = (f"{key}={value}\n" for key, value in self.properties.items())
        self._properties_file.write_text("".join(lines))
        if not (self.folder / "data" / "meta.properties").exists():
            self._format_storage()
        super().start(detached)

    def _format_storage(self):
        arguments = ("format", "--cluster-id", self.cluster_id, "--config", self._properties_file)
        run(java_command("kafka.tools.StorageTool", *arguments, *self.format_arguments))


class SecondBroker(ApacheKafka):
    """Node 2 of the cluster whose controller is `first`."""

    def __init__(self, folder, first):
        super().__init__(folder)
        self.cluster_id = first.cluster_id
        own = {key: self.properties[key] for key in ("advertised.listeners", "log.dirs")}
        self.properties = first.properties | own | {"node.id": 2, "process.roles": "broker"}
        self.properties["listeners"] = own["advertised.listeners"]
