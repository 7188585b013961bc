"""The cache holds only rate limits. While Redis is away each process counts for itself, and sales go on."""

import logging
import time
from collections.abc import Callable
from functools import cached_property
from typing import Any, cast

from django.core.cache.backends.locmem import LocMemCache
from django.core.cache.backends.redis import RedisCache
from redis import Redis, RedisError

logger = logging.getLogger(__name__)

SECONDS_BETWEEN_TRIES = 5
COUNT = "redis.call('SET', KEYS[1], 0, 'NX', 'EX', ARGV[1]); return redis.call('INCR', KEYS[1])"


class LocalCache(LocMemCache):
    def count(self, key: str, seconds: int) -> int:
        """Add one to a count that is forgotten after so many seconds, and return it."""
        return 1 if self.add(key, 1, seconds) else self.incr(key)


class _RedisCache(RedisCache):
    def count(self, key: str, seconds: int) -> int:
        """In one exchange, where `add` and `incr` would take three."""
        name = self.make_and_validate_key(key)
        return cast("int", self._client.eval(COUNT, 1, name, seconds))

    @cached_property
    def _client(self) -> Redis:
        return self._cache.get_client(write=True)


def _or_local(name: str) -> Callable[..., Any]:
    def method(self: "ForgivingRedisCache", *args: Any, **options: Any) -> Any:
        if time.monotonic() >= self.away_until:
            try:
                return getattr(_RedisCache, name)(self, *args, **options)
            except RedisError:
                logger.warning("Redis cannot be reached. Rate limits are kept in this process for now.")
                self.away_until = time.monotonic() + SECONDS_BETWEEN_TRIES
        return getattr(self.local, name)(*args, **options)

    return method


class ForgivingRedisCache(_RedisCache):
    def __init__(self, server: str, params: dict[str, Any]) -> None:
        super().__init__(server, params)
        self.local = LocalCache("while Redis is away", {"KEY_PREFIX": self.key_prefix})
        self.away_until = 0.0

    add = _or_local("add")
    count = _or_local("count")
    delete = _or_local("delete")
    get = _or_local("get")
    has_key = _or_local("has_key")
    incr = _or_local("incr")
    set = _or_local("set")
    touch = _or_local("touch")
