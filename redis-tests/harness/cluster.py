"""Fixtures for the tests of groups and shards."""

from collections.abc import Callable, Iterator

import pytest

from harness.raft import Group, Member
from harness.server import Server


@pytest.fixture
def new_member(new_server: Callable[..., Server]) -> Iterator[Callable[..., Member]]:
    """`new_member(*arguments)` gives a server with cluster settings, which is not started."""
    members: list[Member] = []

    def make(*arguments: object, is_patient: bool = True) -> Member:
        members.append(Member(new_server(*arguments), is_patient))
        return members[-1]

    yield make
    for member in members:
        member.relay.close()


@pytest.fixture
def new_group(new_member: Callable[..., Member]) -> Callable[..., Group]:
    """`new_group(3, *arguments)` gives a running group."""
    return lambda size, *arguments: Group([new_member(*arguments) for _ in range(size)]).form()


@pytest.fixture
def group(new_group: Callable[..., Group]) -> Group:
    return new_group(3)
