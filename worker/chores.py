"""What is done because its time has come: notices, and events that waited for the archives."""

import logging
import threading

from django import db

from webapp.events.queueing import look_again
from webapp.notices import delivery
from webapp.notices.announcing import announce

_COURIER_EVERY_S = 1.0
_log = logging.getLogger(__name__)


def queue_due() -> None:
    """For a worker between jobs."""
    try:
        look_again()
    except db.Error:
        raise
    except Exception:  # The worker must live on.
        _log.exception("The events that wait for the archives could not be queued.")


def carry_notices(stopping: threading.Event) -> None:
    """For a thread of each web process and of the live one, since the workers may all be busy."""
    last_trouble = ""
    while not stopping.wait(_COURIER_EVERY_S):
        try:
            announce()
            delivery.deliver()
            last_trouble = ""
        except Exception as error:
            if repr(error) != last_trouble:
                is_fault = not isinstance(error, db.Error)
                _log.warning("Notices wait: %s", error, exc_info=is_fault)
            last_trouble = repr(error)
            db.connection.close()
    db.connection.close()
