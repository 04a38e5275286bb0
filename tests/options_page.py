#!/usr/bin/python3
"""Rewrites the tables of docs/options.md from the programs' own --help.

Usage: tests/options_page.py [--check] [BIN_DIR]
"""

import argparse
import difflib
import re
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
PAGE = ROOT / "docs" / "options.md"
MARK = "<!-- tests/options_page.py writes the rest of this page from --help. -->\n"
HEADER = ["| Option | Meaning |", "|---|---|"]


def read_help(programs: Path, command: str) -> tuple[str, dict[str, str]]:
    """The summary, and the text under each heading."""
    program, *words = command.split()
    text = subprocess.check_output([str(programs / program), *words, "--help"], text=True)
    summary = text.splitlines()[0].partition(": ")[2]
    return summary, dict(re.findall(r"^([A-Z][a-z ]+):\n((?:  .*\n)+)", text, re.M))


def table_rows(section: str) -> list[str]:
    rows = []
    for option, help_text in re.findall(r"^  (--\S+(?: \S+)?)(.*\n(?:   .*\n)*)", section, re.M):
        meaning = re.sub(r"(?<!\w)'([^']+)'", r"`\1`", " ".join(help_text.split()))
        meaning = re.sub(r"(?<= )--[a-z-]+(?=[^`]*(`[^`]*`[^`]*)*$)", r"`\g<0>`", meaning)
        cells = (cell.replace("|", "\\|") for cell in (f"`{option}`", meaning))
        rows.append(f"| {' | '.join(cells)} |")
    return rows


def reference(programs: Path) -> str:
    subcommands = re.findall(r"^  (\w+)", read_help(programs, "n3pc")[1]["Commands"], re.M)
    lines = []
    groups: dict[str, list[str]] = {}
    for command in ["n3pc-server", "n3pc-client", *(f"n3pc {word}" for word in subcommands)]:
        summary, sections = read_help(programs, command)
        usage = [line.strip() for line in sections["Usage"].splitlines()]
        lines += ["", f"## {command}", "", f"{summary[0].upper()}{summary[1:]}.", ""]
        lines += ["```", *usage, "```", ""]
        if "Options" in sections:
            lines += [*HEADER, *table_rows(sections["Options"]), ""]
        taken = [heading for heading in sections if heading.endswith(" options")]
        links = (f"[{name.lower()}](#{name.lower().replace(' ', '-')})" for name in taken)
        lines.append(f"It takes the {', '.join(links)}.")
        for heading in taken:
            rows = groups.setdefault(heading, [])
            rows += [row for row in table_rows(sections[heading]) if row not in rows]
    for heading, rows in groups.items():
        lines += ["", f"## {heading}", "", *HEADER, *rows]
    return "\n".join(lines) + "\n"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--check", action="store_true", help="change nothing; fail if it is stale")
    parser.add_argument("programs", nargs="?", type=Path, default=ROOT / "build" / "bin")
    arguments = parser.parse_args()

    old = PAGE.read_text()
    new = old[: old.index(MARK)] + MARK + reference(arguments.programs)
    if not arguments.check:
        PAGE.write_text(new)
    elif new != old:
        changes = difflib.unified_diff(old.splitlines(True), new.splitlines(True), n=0)
        sys.exit(f"{''.join(changes)}docs/options.md is stale: run tests/options_page.py")


if __name__ == "__main__":
    main()
