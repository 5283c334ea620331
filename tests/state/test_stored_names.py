"""Names that released programs read stay as they are, whatever the code calls them."""

import msgspec

from state import maintenance
from state.keys import partition_keys
from state.lease import Checkpoint
from state.setup import Setup


def test_schemas_are_stored_and_exported_as_shapes():
    assert partition_keys("risk", 3).schemas == "risk:{3}:shapes"
    assert "shapes" in msgspec.to_builtins(Checkpoint(None, 0, {}))


def test_portfolio_partitions_are_shown_as_book_partitions(store):
    store.register(Setup("1s", "riskmetrics", "worker", 1, portfolio_partitions=2))
    assert maintenance.overview(store)["book_partitions"] == 2
