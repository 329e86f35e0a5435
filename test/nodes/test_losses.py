"""Losses told from sequence numbers, which needs no ROS."""

import numpy as np
import pytest

from directional_filters.nodes._losses import LossCounter, arrival_time, sequence_number


@pytest.mark.parametrize('starts', [[1], [1, 1, 1, 1], [7, 90_000, 12, 500]])
@pytest.mark.parametrize('share', [0.0, 0.3])
def test_the_count_is_that_of_the_messages_dropped(starts, share):
    rng = np.random.default_rng(0)
    counter = LossCounter(lambda: len(starts))
    assert not any(map(counter.missed_before, starts))
    numbers, dropped, counted = list(starts), 0, 0
    for sender in rng.integers(len(starts), size=2000):
        numbers[sender] += 1
        if rng.random() < share:
            dropped += 1
        else:
            counted += counter.missed_before(numbers[sender])
    counted += sum(counter.missed_before(number + 1) for number in numbers)
    assert counted == dropped


def test_a_publisher_that_joins_or_starts_again_is_no_loss():
    publishers = [1]
    counter = LossCounter(lambda: publishers[0])
    assert [counter.missed_before(number) for number in (50, 51, 1, 2, 5)] == [0, 0, 0, 0, 2]
    publishers[0] = 2
    assert [counter.missed_before(number) for number in (9000, 6, 9002)] == [0, 0, 1]


@pytest.mark.parametrize(
    'unsupported', [{}, *({'publication_sequence_number': n} for n in (None, 2**64 - 1))]
)
def test_middleware_without_numbers_or_a_received_time_still_gives_an_order(unsupported):
    info = {**unsupported, 'source_timestamp': 7, 'received_timestamp': 0}
    assert (sequence_number(info), arrival_time(info)) == (None, 7)
    assert arrival_time(info | {'received_timestamp': 9}) == 9
