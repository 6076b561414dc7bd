"""A replay as people see it: a timing diagram, a report and a waveform file."""

from .files import write_plot, write_report, write_vcd
from .subject import Lane, Subject

__all__ = ["Lane", "Subject", "write_plot", "write_report", "write_vcd"]
