"""A client of Confluent's Schema Registry API, and of the registries that copy it.

No error shows a secret, nor any text that the server sent, which might repeat one.
"""

import base64
import re
from pathlib import Path
from typing import NamedTuple
from urllib.parse import quote, unquote, urlsplit

import msgspec
import requests

from consumers.decoding.schema_settings import SchemaSettings
from consumers.secret_values import filled_in
from monitor.errors import InputError, Unreachable

MAX_ANSWER_BYTES = 4 * 1024 * 1024
MAX_REFERENCES = 200
REQUEST_SECONDS = 30
_NOT_FOUND = {40401, 40402, 40403}
"""The API's codes for a subject, a version and a schema. A plain 404 means a wrong address."""


class UnknownSchema(InputError):
    """The registry itself says that it has no such schema."""


class RegisteredSchema(NamedTuple):
    format: str
    text: str
    references: dict[str, str]
    """Their texts by their names, each before those that use it."""


class _Reference(msgspec.Struct, frozen=True):
    name: str
    subject: str
    version: int


class _Answer(msgspec.Struct, rename="camel"):
    schema: str
    schema_type: str | None = None
    references: list[_Reference] | None = None


class _Refusal(msgspec.Struct):
    error_code: int


class Registry:
    def __init__(self, settings: SchemaSettings) -> None:
        self._settings = settings
        self._url, self._login = _split(filled_in(settings.schema_registry or ""))
        self.name = f"the schema registry at {self._url}"
        self._authorization()  # A secret that is missing is told at the start.
        if (authority := settings.schema_registry_ca_file) is not None:
            _content_of("schema_registry_ca_file", authority)

    def schema(self, schema_id: int) -> RegisteredSchema:
        """It blocks. Raises `Unreachable`, or `InputError` where asking again will not help."""
        answer = self._get(f"schemas/ids/{schema_id}", f"no schema {schema_id}")
        texts: dict[str, str] = {}
        seen: set[str] = set()

        def follow(user: _Answer) -> None:
            for reference in user.references or ():
                if reference.name in seen:
                    continue
                seen.add(reference.name)
                if len(seen) > MAX_REFERENCES:
                    raise InputError(f"it has over {MAX_REFERENCES} references")
                version = reference.version if reference.version > 0 else "latest"
                path = f"subjects/{quote(reference.subject, safe='')}/versions/{version}"
                lack = f"no {reference.subject!r:.80}, which schema {schema_id} refers to"
                found = self._get(f"{path}?deleted=true", lack)
                follow(found)
                texts[reference.name] = found.schema

        follow(answer)
        return RegisteredSchema((answer.schema_type or "avro").lower(), answer.schema, texts)

    def _get(self, path: str, lack: str) -> _Answer:
        status, body = self._request(path)
        try:
            if status == 200:
                return msgspec.json.decode(body, type=_Answer)
            code = msgspec.json.decode(body, type=_Refusal).error_code
        except (ValueError, RecursionError):
            code = None
        if status == 404 and code in _NOT_FOUND:
            raise UnknownSchema(f"{self.name} has {lack}")
        raise Unreachable(f"{self.name} {self._meaning_of(status)}")

    def _request(self, path: str) -> tuple[int, bytes]:
        try:
            authorization = self._authorization()
        except InputError as error:
            raise Unreachable(f"{self.name} cannot be asked: {error}") from None

        def sign(request: requests.PreparedRequest) -> requests.PreparedRequest:
            if authorization:
                request.headers["Authorization"] = authorization
            return request

        try:
            with requests.get(
                f"{self._url}/{path}",
                headers={"Accept": "application/vnd.schemaregistry.v1+json, application/json"},
                auth=sign,
                verify=self._settings.schema_registry_ca_file or True,
                timeout=REQUEST_SECONDS,
                allow_redirects=False,
                stream=True,
            ) as response:
                body = b""
                for chunk in response.iter_content(64 * 1024):
                    if len(body := body + chunk) > MAX_ANSWER_BYTES:
                        raise InputError(f"it has over {MAX_ANSWER_BYTES} bytes")
                return response.status_code, body
        except OSError as error:
            raise Unreachable(f"{self.name} {_cause_of(error)}") from None

    def _authorization(self) -> str | None:
        """Files are read for each request, so a secret can be rotated."""
        if token := self._secret("schema_registry_token"):
            if not re.fullmatch(r"[!-~]+", token):
                raise InputError("schema_registry_token has a character that no token may have")
            return f"Bearer {token}"
        login = self._login
        if user := self._settings.schema_registry_user:
            login = f"{filled_in(user)}:{self._secret('schema_registry_password')}"
        return login and f"Basic {base64.b64encode(login.encode(errors='replace')).decode()}"

    def _secret(self, key: str) -> str:
        if path := getattr(self._settings, f"{key}_file"):
            return _content_of(f"{key}_file", path)
        return filled_in(getattr(self._settings, key) or "")

    def _meaning_of(self, status: int) -> str:
        if status in (401, 403):
            keys = "schema_registry_user and schema_registry_password, or schema_registry_token"
            given = self._settings
            if self._login or given.schema_registry_user:
                return f"refuses our user and password (HTTP {status}); check them and their rights"
            if given.schema_registry_token or given.schema_registry_token_file:
                return f"refuses our token (HTTP {status}); check it and its rights"
            return f"wants credentials (HTTP {status}); set {keys}"
        if status == 429:
            return "asks us to slow down (HTTP 429)"
        if status >= 500 or status == 408:
            return f"is failing (HTTP {status})"
        if 300 <= status < 400:
            return f"redirects us (HTTP {status}); set schema_registry to the final address"
        return (
            f"does not answer like a registry (HTTP {status}); check the address and its path,"
            " which for Apicurio is like /apis/ccompat/v6"
        )


def _split(address: str) -> tuple[str, str | None]:
    """The address without its `user:password@`, and that."""
    try:
        parts = urlsplit(address.strip())
        login, _, host = parts.netloc.rpartition("@")
        is_plain = not (parts.query or parts.fragment or set("@,") & set(host + parts.path))
        if parts.scheme in ("http", "https") and parts.hostname and parts.port != 0 and is_plain:
            parts.hostname.encode("idna")
            return f"{parts.scheme}://{host}{parts.path.rstrip('/')}", unquote(login) or None
    except ValueError:
        pass
    raise InputError(
        "schema_registry must be one address like http://registry:8081;"
        " a password goes in schema_registry_password"
    )


def _content_of(key: str, path: str) -> str:
    try:
        content = Path(path).read_text("utf-8-sig").rstrip("\r\n")
    except OSError as error:
        raise InputError(f"{key}: cannot read the file: {error.strerror}") from None
    except ValueError:
        raise InputError(f"{key}: the file is not UTF-8 text") from None
    if not content:
        raise InputError(f"{key}: the file is empty")
    return content


def _cause_of(error: OSError) -> str:
    root: BaseException = error
    while inner := root.__cause__ or root.__context__:
        root = inner
    if reason := getattr(root, "verify_message", None):
        return f"has a certificate that we cannot trust ({reason}); set schema_registry_ca_file"
    if isinstance(error, requests.exceptions.SSLError):
        reason = getattr(root, "reason", None) or "no reason given"
        return f"fails the TLS handshake ({reason}); check https:// and schema_registry_ca_file"
    if isinstance(root, TimeoutError):
        return f"did not answer within {REQUEST_SECONDS} s"
    way = " through the proxy" if isinstance(error, requests.exceptions.ProxyError) else ""
    return f"cannot be reached{way}: {getattr(root, 'strerror', None) or 'the connection broke'}"
