"""The one reader of users' recordings: file → layout → columns → table → a log or a trace."""

from .log import read_log
from .model import ReadOptions, Recording, Report, Taken
from .trace_file import read_trace

__all__ = ["ReadOptions", "Recording", "Report", "Taken", "read_log", "read_trace"]
