"""The tutorial's commands run as written, and print what it says."""

import os
import re
import shutil

from support import BIN, DATA, ROOT, ProgramTest, free_address, needs_data


def blocks(language):
    page = (ROOT / "docs" / "tutorial.md").read_text()
    return re.findall(rf"^```{language}\n(.*?)^```$", page, re.M | re.S)


class Tutorial(ProgramTest):
    @needs_data
    def test_the_whole_study(self):
        for file in (DATA / "heart").iterdir():
            shutil.copy(file, self.dir)
        script = "".join(blocks("sh")).replace("127.0.0.1:7310", free_address())
        printed = self.call("sh", "-ec", script, env={"PATH": f"{BIN}:{os.environ['PATH']}"}).stdout
        self.assertEqual(len(blocks("text")), 4)
        for block in blocks("text"):
            self.assertIn(block, printed)
        self.assertRegex(printed, r"label,probability\nFALSE,0\.02[5-9]\d+\nTRUE,0\.91[0-4]\d+\n")
        self.assertEqual(len((self.dir / "va.audit").read_text().splitlines()), 5)
