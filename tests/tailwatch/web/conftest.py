import contextlib

import pytest

from tailwatch.settings.loading import settings_from_arguments
from tailwatch.web.hosting import hosted, listen
from tests.servers.ports import HOST
from tests.serving import Api


@pytest.fixture
def host(store):
    """Serves the store from this process, on a real socket."""
    with contextlib.ExitStack() as stack:

        def start(**given):
            settings = settings_from_arguments(port=0, webhook_allow=HOST, **given)
            listener = stack.enter_context(listen(settings))
            site = stack.enter_context(hosted(store, settings, listener, None))
            return stack.enter_context(Api(site.address, None))

        yield start


@pytest.fixture
def api(host):
    return host()
