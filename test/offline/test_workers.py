"""Workers neither outlast an interruption nor hide their own death."""

import multiprocessing
import os
import time

import pytest

from directional_filters.errors import InputError
from directional_filters.offline._workers import worker_pool


def test_an_interruption_ends_a_task_that_has_begun():
    with pytest.raises(KeyboardInterrupt), worker_pool(1, '') as pool:
        pool.submit(os.getpid).result()
        task = pool.submit(time.sleep, 60)
        while not task.running():
            time.sleep(0.01)
        raise KeyboardInterrupt
    assert task.exception() is not None
    assert not multiprocessing.active_children()


def test_a_killed_worker_is_reported_with_the_advice():
    with pytest.raises(InputError, match='Try less'), worker_pool(1, 'Try less.') as pool:
        pool.submit(os._exit, 9).result()
