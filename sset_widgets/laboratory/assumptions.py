"""The former home of `caveats`."""

from ..assumptions import caveats as caveats
