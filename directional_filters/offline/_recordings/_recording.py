"""What a bag and a CSV log have in common."""

from __future__ import annotations

import tempfile
from abc import ABC, abstractmethod
from collections import Counter
from collections.abc import Collection, Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import Any, NamedTuple


class Topic(NamedTuple):
    """A topic's type, such as sensor_msgs/msg/Imu, and how many messages it holds."""

    type_name: str
    messages: int


class Recording(ABC):
    """Messages in the order received. Use it in a `with` block.

    warnings: what is wrong with the file itself. losses: messages that could not be read, by
    reason. Both may grow while `messages` runs. doubts: by topic, a warning under which its
    replay may well be wrong. nested: the topics that stand for a field of another's messages.
    undefined: the topics whose type's definition the bag lacks.
    """

    def __init__(self, path: Path) -> None:
        self.path = path
        self.format = ''
        self.topics: dict[str, Topic] = {}
        self.warnings: list[str] = []
        self.doubts: dict[str, str] = {}
        self.nested: set[str] = set()
        self.undefined: set[str] = set()
        self.losses: Counter[str] = Counter()
        self._resources = ExitStack()

    @abstractmethod
    def messages(
        self, topics: Collection[str], parameters: Any = None
    ) -> Iterator[tuple[int, str, Any]]:
        """Yield receive time (ns), topic and message.

        Values whose unit the file states come in the unit that `parameters` expects.
        """

    def arrivals(self, topics: Collection[str]) -> Iterator[tuple[int, str, Any]]:
        """Yield as `messages` does, for topics of any type; the message may be left undecoded."""
        return self.messages(topics)

    def _warn(self, text: str) -> None:
        if text not in self.warnings:
            self.warnings.append(text)

    def _scratch(self) -> Path:
        return Path(self._resources.enter_context(tempfile.TemporaryDirectory()))

    @contextmanager
    def _closing_on_error(self) -> Iterator[None]:
        try:
            yield
        except BaseException:
            self._resources.close()
            raise

    def __enter__(self) -> Recording:
        return self

    def __exit__(self, *exception: object) -> None:
        self._resources.close()
