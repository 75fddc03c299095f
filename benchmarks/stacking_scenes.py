"""Moved to ``scenes.stacking``."""

from scenes.stacking import *  # noqa: F403
