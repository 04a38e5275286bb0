"""A checkpoint of every released format still resumes, and no damaged one does."""

from pooled import Logistic
from support import ROOT, ProgramTest, read_coefficients, read_rounds, read_summary

SITES = sorted((ROOT / "tests" / "reference").glob("site*.svm"))

# Two rounds of exact Newton on the reference sites. Never remake it.
FORMAT_1 = (ROOT / "tests" / "stored" / "checkpoint-1").read_bytes()


class StoredCheckpoints(ProgramTest):
    def resume(self, checkpoint, code):
        path = self.write("fit/checkpoint", checkpoint)
        run = self.n3pc("train", *SITES, "--method", "newton", "--resume", "--out", "fit", code=code)
        return run, path

    def test_format_1_resumes_where_it_stopped(self):
        self.resume(FORMAT_1, 0)
        out = self.dir / "fit"
        self.assertEqual([row["round"] for row in read_rounds(out)], [3, 4])
        self.assertEqual(read_summary(out)["clients"], ["site1", "site2", "site3"])
        self.assertLess(Logistic(SITES).gradient_norm(read_coefficients(out)), 1e-9)

    def test_damage_anywhere_is_noticed_and_the_file_is_kept(self):
        flipped = [FORMAT_1[:at] + bytes([FORMAT_1[at] ^ 1]) + FORMAT_1[at + 1 :] for at in range(0, len(FORMAT_1), 16)]
        for damaged in [b"", FORMAT_1[:-1], FORMAT_1 + b"x", *flipped]:
            run, path = self.resume(damaged, 2)
            self.assertRegex(run.stderr, "fit/checkpoint: .*damaged")
            self.assertEqual(path.read_bytes(), damaged)
