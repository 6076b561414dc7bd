"""Results as JUnit XML, one test case for each scenario."""

import re
from collections.abc import Sequence
from xml.etree.ElementTree import Element, SubElement, indent, tostring

from .suite import Result

_NOT_XML = re.compile("[^\t\n\r\x20-\ud7ff\ue000-\ufffd\U00010000-\U0010ffff]")


def junit_xml(results: Sequence[Result]) -> str:
    counts = {
        "tests": str(len(results)),
        "failures": str(sum(result.outcome is not None and not result.passed for result in results)),
        "errors": str(sum(result.outcome is None for result in results)),
        "time": f"{sum(result.seconds for result in results):.3f}",
    }
    root = Element("testsuites", counts)
    suite = SubElement(root, "testsuite", {"name": "cellwarden", **counts, "skipped": "0"})
    for result in results:
        path, outcome = result.path, result.outcome
        folder = ".".join(part for part in path.parent.parts if part not in (path.anchor, "..")) or "scenarios"
        case = SubElement(suite, "testcase", classname=folder, name=path.stem, file=str(path))
        case.set("time", f"{result.seconds:.3f}")
        if outcome is None:
            SubElement(case, "error", message=result.error).text = result.error
            continue
        if first := next((verdict for verdict in outcome.verdicts if not verdict.passed), None):
            message = f"expected {first.expectation}; {first.happened}"
            SubElement(case, "failure", message=message).text = "\n".join(outcome.failures())
        SubElement(case, "system-out").text = "\n".join([outcome.heading, *outcome.scenario.notes, *outcome.story()])
    indent(root)
    return '<?xml version="1.0" encoding="utf-8"?>\n' + _NOT_XML.sub("\ufffd", tostring(root, "unicode")) + "\n"
