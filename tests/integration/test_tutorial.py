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
    def test_from_keys_to_predictions(self):
        for file in (DATA / "heart").iterdir():
            shutil.copy(file, self.dir)
        script = "".join(blocks("sh")).replace("127.0.0.1:7310", free_address())
        printed = self.call("sh", "-ec", script, env={"PATH": f"{BIN}:{os.environ['PATH']}"}).stdout
        self.assertEqual(len(blocks("text")), 2)
        for block in blocks("text"):
            self.assertIn(block, printed)
        self.assertRegex(printed, r"label,probability\nFALSE,0\.02\d+\nTRUE,0\.96\d+\n$")
