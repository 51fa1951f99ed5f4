"""What the applications on redis-py and falkordb-py share."""

from collections.abc import Callable

import redis


def refusal(action: Callable[..., object], *arguments: object, **options: object) -> str:
    """The error with which the server answers a call that must fail."""
    try:
        action(*arguments, **options)
    except redis.ResponseError as error:
        return str(error)
    raise AssertionError(f"{arguments} succeeded")
