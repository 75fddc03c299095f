"""Moved to ``scenes.plain_rays``."""

from scenes.plain_rays import *  # noqa: F403
