"""The cache holds only rate limits. While Redis is away each process counts for itself, and sales go on."""

import logging
import time
from collections.abc import Callable
from typing import Any

from django.core.cache.backends.locmem import LocMemCache
from django.core.cache.backends.redis import RedisCache
from redis import RedisError

logger = logging.getLogger(__name__)

SECONDS_BETWEEN_TRIES = 5


def _or_local(name: str) -> Callable[..., Any]:
    def method(self: "ForgivingRedisCache", *args: Any, **options: Any) -> Any:
        if time.monotonic() >= self.away_until:
            try:
                return getattr(RedisCache, name)(self, *args, **options)
            except RedisError:
                logger.warning("Redis cannot be reached. Rate limits are kept in this process for now.")
                self.away_until = time.monotonic() + SECONDS_BETWEEN_TRIES
        return getattr(self.local, name)(*args, **options)

    return method


class ForgivingRedisCache(RedisCache):
    def __init__(self, server: str, params: dict[str, Any]) -> None:
        super().__init__(server, params)
        self.local = LocMemCache("while Redis is away", {"KEY_PREFIX": self.key_prefix})
        self.away_until = 0.0

    add = _or_local("add")
    delete = _or_local("delete")
    get = _or_local("get")
    has_key = _or_local("has_key")
    incr = _or_local("incr")
    set = _or_local("set")
    touch = _or_local("touch")
