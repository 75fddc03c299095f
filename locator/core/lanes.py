"""Moved to ``simd``."""

from locator.core.simd import *  # noqa: F403
