"""Adds up the single tests in CTest's JUnit reports, and prints "PASSED FAILED SKIPPED".

CTest sees one test a program. Check and unittest say in their output how many it held.
"""

import re
import sys
from collections import Counter
from xml.etree import ElementTree


def number_after(label: str, text: str) -> int:
    found = re.findall(label + r"(\d+)", text)
    return int(found[-1]) if found else 0


def count_program(case: ElementTree.Element) -> Counter[str]:
    output = case.findtext("system-out", "")
    total = number_after(r"%: Checks: ", output) or number_after(r"\nRan ", output)
    skipped = number_after(r"[( ]skipped=", output)
    failed = 0
    if case.get("status") != "run":
        labels = (r", Failures: ", r", Errors: ", r"\(failures=", r"[( ]errors=")
        failed = max(1, sum(number_after(label, output) for label in labels))
    elif total == 0 and skipped == 0:
        total = 1
    return Counter(passed=max(0, total - failed - skipped), failed=failed, skipped=skipped)


def main() -> None:
    tally: Counter[str] = Counter()
    for report in sys.argv[1:]:
        for case in ElementTree.parse(report).iter("testcase"):
            tally += count_program(case)
    print(tally["passed"], tally["failed"], tally["skipped"])


if __name__ == "__main__":
    main()
