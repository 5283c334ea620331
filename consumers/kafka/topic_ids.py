"""A topic's id as Kafka's own tools print it, which neither library does."""

from base64 import urlsafe_b64encode
from uuid import UUID


def topic_id_text(topic_id: UUID) -> str | None:
    """None for the zero id of a broker that has none.

    >>> topic_id_text(UUID("fbff0000-0000-4000-8000-000000000001"))
    '-_8AAAAAQACAAAAAAAAAAQ'
    """
    return urlsafe_b64encode(topic_id.bytes).rstrip(b"=").decode() if topic_id.int else None
