import threading
from concurrent.futures import ThreadPoolExecutor

from django.db import connection

from booking.rules.refusals import Refusal


def all_at_once(actions):
    """What each action returned, or the code with which it was refused."""
    start = threading.Barrier(len(actions))

    def attempt(action):
        try:
            connection.ensure_connection()
            start.wait(timeout=60)
            return action()
        except Refusal as refusal:
            return refusal.code
        finally:
            connection.close()

    with ThreadPoolExecutor(len(actions)) as pool:
        return list(pool.map(attempt, actions))
