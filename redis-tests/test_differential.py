"""Weft's `redisgraph` dialect answers as the live peer does, except where intended.txt says."""

import pytest
from differential import cases, generated, intended
from differential.answers import Examinee
from harness.peer import Peer

TOPICS = {topic: list(cases.read(topic)) for topic in cases.topics()} | {
    f"generated {topic}": list(generated.read(topic)) for topic in generated.TOPICS
}
INTENDED = intended.read()


@pytest.mark.parametrize("topic", TOPICS)
def test_weft_answers_as_the_peer_does(start, tmp_path, topic):
    weft = Examinee(start("--dialect", "redisgraph").wire())
    problems = []
    with Peer(tmp_path) as process:
        peer = Examinee(process.wire)
        for case in TOPICS[topic]:
            ours, theirs, declared = weft.answer(case), peer.answer(case), INTENDED.get(case.text)
            if declared is None and ours != theirs:
                problems.append(f"undeclared: {case.text}\n  Weft: {ours!r}\n  peer: {theirs!r}")
            elif declared is not None and ours == theirs:
                problems.append(f"no longer differs: {case.text}")
            elif declared is not None and str(ours) != declared:
                problems.append(f"not as declared: {case.text}\n    {ours}")
    assert not problems, "\n".join(problems)


def test_every_intended_difference_is_asked_about():
    assert set(INTENDED) <= {case.text for topic in TOPICS.values() for case in topic}
