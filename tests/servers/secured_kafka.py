"""Apache Kafka nodes that ask who a client is, and what it may do."""

from confluent_kafka.admin import (
    AclBinding,
    AclBindingFilter,
    AclOperation,
    AclPermissionType,
    AdminClient,
    ResourcePatternType,
    ResourceType,
)

from tests.servers.apache_kafka import ApacheKafka
from tests.servers.ports import HOST, free_port
from tests.waiting import wait_for

USER = "worker"
PASSWORD = "s3cret-w0rd"
_SCRAM = ("SCRAM-SHA-256", "SCRAM-SHA-512")
_MODULES = "org.apache.kafka.common.security"
_LOGINS = {
    "PLAIN": f'{_MODULES}.plain.PlainLoginModule required user_{USER}="{PASSWORD}";',
    **dict.fromkeys(_SCRAM, f"{_MODULES}.scram.ScramLoginModule required;"),
    # It takes any unsigned token.
    "OAUTHBEARER": f"{_MODULES}.oauthbearer.OAuthBearerLoginModule required;",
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


class AuthorizingKafka(ApacheKafka):
    """At `guarded`, `USER` may do only what was granted. At `address`, anyone may do anything.

    It creates any topic that is named, as Kafka does by default.
    """

    login = (
        ("security.protocol", "SASL_PLAINTEXT"),
        ("sasl.mechanism", "PLAIN"),
        ("sasl.username", USER),
        ("sasl.password", PASSWORD),
    )

    def __init__(self, folder):
        super().__init__(folder)
        self.guarded = f"{HOST}:{free_port()}"
        self.properties["listeners"] += f",SASL_PLAINTEXT://{self.guarded}"
        self.properties["advertised.listeners"] += f",SASL_PLAINTEXT://{self.guarded}"
        self.properties["listener.security.protocol.map"] += ",SASL_PLAINTEXT:SASL_PLAINTEXT"
        self.properties |= {
            "sasl.enabled.mechanisms": "PLAIN",
            "listener.name.sasl_plaintext.plain.sasl.jaas.config": _LOGINS["PLAIN"],
            "authorizer.class.name": "org.apache.kafka.metadata.authorizer.StandardAuthorizer",
            "super.users": "User:ANONYMOUS",
            "auto.create.topics.enable": "true",
        }

    def grant_only(self, rights):
        """Each is like `("Topic", "tailwatch.ticks", "Write")`. Blocks until they are in force."""
        admin = AdminClient({"bootstrap.servers": self.address})
        every = AclBindingFilter(
            ResourceType.ANY,
            None,
            ResourcePatternType.ANY,
            None,
            None,
            AclOperation.ANY,
            AclPermissionType.ANY,
        )
        admin.delete_acls([every])[every].result()
        bindings = {_binding(*right) for right in rights}
        for future in admin.create_acls(list(bindings)).values() if bindings else ():
            future.result()
        wait_for(lambda: set(admin.describe_acls(every).result()) == bindings)


def _binding(kind, name, operation):
    return AclBinding(
        ResourceType.BROKER if kind == "Cluster" else ResourceType[kind.upper()],
        name,
        ResourcePatternType.LITERAL,
        f"User:{USER}",
        "*",
        AclOperation[operation.upper().replace("CONFIGS", "_CONFIGS")],
        AclPermissionType.ALLOW,
    )
