"""Moved to ``scenes.injections``."""

from scenes.injections import *  # noqa: F403
