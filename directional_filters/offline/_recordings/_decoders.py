"""From serialised bytes to message objects."""

from __future__ import annotations

from typing import Any

from directional_filters.messages._cdr import Decode, direct_decoder
from directional_filters.offline._recordings._storage import Channel
from directional_filters.offline._recordings._types import typestore


def decoder(channel: Channel) -> Decode:
    """Return the function that decodes a channel's messages. It raises on malformed bytes."""
    name, ros1 = channel.type_name, channel.encoding == 'ros1'
    store = typestore(name)

    def decode(data: bytes) -> Any:
        return store.deserialize_cdr(store.ros1_to_cdr(data, name) if ros1 else data, name)

    return direct_decoder(name, store.types.__getitem__, decode, ros1)
