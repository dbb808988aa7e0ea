"""The whole job of `phylofuse run`, from a table to a folder of results."""

from phylofuse.analysis.job import analyze
from phylofuse.analysis.result import Analysis

__all__ = ["Analysis", "analyze"]
