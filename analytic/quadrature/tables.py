"""A bounded, thread-safe store for tables that depend on neither k, v nor the damping."""

import threading
from collections import OrderedDict
from collections.abc import Callable, Hashable
from typing import Any, TypeVar

Table = TypeVar("Table")


def _size(table: Any) -> int:
    """Bytes in the arrays of nested tuples."""
    return sum(map(_size, table)) if isinstance(table, tuple) else getattr(table, "nbytes", 0)


class TableCache:
    """Drops the least recently used tables once they hold more than `capacity` bytes."""

    def __init__(self, capacity: int) -> None:
        self._capacity = capacity
        self._entries: OrderedDict[Hashable, tuple[Any, int]] = OrderedDict()
        self._lock = threading.Lock()
        self.nbytes = 0

    def clear(self) -> None:
        """Drop every table, so that a benchmark pays for building them."""
        with self._lock:
            self._entries.clear()
            self.nbytes = 0

    def get(self, key: Hashable, build: Callable[[], Table]) -> Table:
        """Return the table under `key`, building it if need be. Callers must not change it."""
        with self._lock:
            if key in self._entries:
                self._entries.move_to_end(key)
                return self._entries[key][0]
        table = build()  # unlocked: at worst two threads build equal tables
        size = _size(table)
        with self._lock:
            if key not in self._entries and size <= self._capacity:
                self._entries[key] = table, size
                self.nbytes += size
                while self.nbytes > self._capacity:
                    self.nbytes -= self._entries.popitem(last=False)[1][1]
        return table


TABLES = TableCache(400 * 2**20)
