"""An Apache Kafka node with a listener for each security protocol."""

from tests.servers.apache_kafka import ApacheKafka
from tests.servers.ports import HOST, free_port

USER = "worker"
PASSWORD = "s3cret-w0rd"
_SCRAM = ("SCRAM-SHA-256", "SCRAM-SHA-512")
_MODULES = "org.apache.kafka.common.security"
_LOGINS = {
    "PLAIN": f'{_MODULES}.plain.PlainLoginModule required user_{USER}="{PASSWORD}";',
    **dict.fromkeys(_SCRAM, f"{_MODULES}.scram.ScramLoginModule required;"),
}


class SecuredKafka(ApacheKafka):
    """`addresses` are by protocol. The SSL listener wants a client certificate."""

    format_arguments = tuple(
        f"--add-scram={mechanism}=[name={USER},password={PASSWORD}]" for mechanism in _SCRAM
    )

    def __init__(self, folder, certificates):
        super().__init__(folder)
        protocols = ("SSL", "SASL_SSL", "SASL_PLAINTEXT")
        self.addresses = {protocol: f"{HOST}:{free_port()}" for protocol in protocols}
        for protocol, address in self.addresses.items():
            self.properties["listeners"] += f",{protocol}://{address}"
            self.properties["advertised.listeners"] += f",{protocol}://{address}"
            self.properties["listener.security.protocol.map"] += f",{protocol}:{protocol}"
        self.properties |= {
            "ssl.keystore.type": "PEM",
            "ssl.keystore.location": certificates.server,
            "ssl.truststore.type": "PEM",
            "ssl.truststore.location": certificates.authority,
            "listener.name.ssl.ssl.client.auth": "required",
            "sasl.enabled.mechanisms": ",".join(_LOGINS),
            "listener.name.sasl_plaintext.sasl.enabled.mechanisms": "SCRAM-SHA-256",
        }
        for listener in ("sasl_ssl", "sasl_plaintext"):
            for mechanism, login in _LOGINS.items():
                prefix = f"listener.name.{listener}.{mechanism.lower()}"
                self.properties[f"{prefix}.sasl.jaas.config"] = login
