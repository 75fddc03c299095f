"""gunicorn's configuration: what each web process does besides answering requests."""

import threading


def post_worker_init(worker: object) -> None:
    from worker.chores import carry_notices  # Django is loaded after this module.

    threading.Thread(target=carry_notices, args=[threading.Event()], daemon=True).start()
