"""Tasks for Celery, with the server at REDIS_URL as both broker and result backend.

Run as a program, this starts a worker in a thread, sends it work and checks the results.
"""
import os

from celery import Celery, chain, chord
from celery.contrib.testing.worker import start_worker

PATIENCE = 60

app = Celery("tasks", broker=os.environ["REDIS_URL"], backend=os.environ["REDIS_URL"])


@app.task
def add(a, b):
    return a + b


@app.task
def total(numbers):
    return sum(numbers)


@app.task(bind=True, max_retries=2)
def flaky(self, failures):
    if self.request.retries < failures:
        raise self.retry(exc=ValueError("not yet"), countdown=0)
    return self.request.retries


def main():
    delayed = add.apply_async((20, 22), countdown=0.2, priority=3)
    chained = chain(add.s(1, 2), add.s(3), add.s(4)).delay()
    joined = chord([add.s(n, n) for n in range(20)], total.s()).delay()
    retried, failed = flaky.delay(1), flaky.delay(9)

    assert delayed.get(PATIENCE) == 42
    assert chained.get(PATIENCE) == 10
    assert joined.get(PATIENCE) == 380
    assert retried.get(PATIENCE) == 1
    assert isinstance(failed.get(PATIENCE, propagate=False), ValueError)
    assert len(app.control.ping(timeout=PATIENCE, limit=1)) == 1


if __name__ == "__main__":
    with start_worker(app, perform_ping_check=False, shutdown_timeout=PATIENCE):
        main()
    print("all done")
