"""n3pc synth draws what it says, and destroys nothing unasked."""

from pooled import np, read_libsvm
from support import ProgramTest


def load(path):
    labels, rows = read_libsvm(path)
    return labels, np.array([list(row.values()) for row in rows])


class Synth(ProgramTest):
    def synth(self, out, clients, rows, features, *more):
        self.n3pc("synth", "--clients", clients, "--rows", rows, "--features", features, "--out", out, *more)
        return sorted((self.dir / out).glob("site*.svm"))

    def test_feature_variances_fall_as_stated(self):
        labels, matrix = load(*self.synth("a", 1, 8000, 6))
        np.testing.assert_allclose(matrix.var(axis=0), np.arange(1, 7) ** -1.2, rtol=0.06)
        self.assertEqual(set(labels), {-1, 1})

    def test_beta_spreads_the_centres(self):
        centres = np.array([load(path)[1].mean(axis=0) for path in self.synth("a", 200, 10, 30, "--beta", 5)])
        self.assertAlmostEqual(centres.mean(axis=1).std(), 5, delta=0.75)
        self.assertAlmostEqual(centres.std(axis=1, ddof=1).mean(), 1, delta=0.05)

    def test_a_large_alpha_makes_the_row_sum_decide(self):
        # Weights and offset all lie near the site's u, so the margin is near u (sum + 1).
        agreements = []
        for path in self.synth("a", 12, 200, 2, "--alpha", 1000, "--beta", 0):
            labels, matrix = load(path)
            agreements.append(np.mean(labels * np.sign(matrix.sum(axis=1) + 1)))
        self.assertGreater(np.abs(agreements).min(), 0.9)
        self.assertEqual(set(np.sign(agreements)), {-1, 1})

    def test_logsumexp_data_has_its_optimum_at_zero(self):
        for path in self.synth("a", 3, 50, 7, "--loss", "logsumexp:sigma=0.3"):
            labels, matrix = load(path)
            weights = np.exp(-labels / 0.3)
            self.assertLess(np.linalg.norm(weights @ matrix / weights.sum()), 1e-14)
            self.assertGreater(matrix.std(), 0.3)

    def test_the_seed_decides_the_files(self):
        first, again, other = (
            [path.read_text() for path in self.synth(out, 2, 5, 3, "--seed", seed)]
            for out, seed in (("a", 1), ("b", 1), ("c", 2))
        )
        self.assertEqual(first, again)
        self.assertEqual(len({*first, *other}), 4)

    def test_an_earlier_set_is_replaced_only_on_request_and_then_whole(self):
        earlier = self.synth("a", 10, 2, 2)
        self.assertEqual([earlier[0].name, earlier[-1].name], ["site01.svm", "site10.svm"])
        notes = self.write("a/site-notes.txt", "keep")
        self.assert_refused(
            "n3pc", "synth", "--clients", 2, "--rows", 2, "--features", 2, "--out", "a", saying="--overwrite"
        )
        self.assertTrue(all(path.exists() for path in earlier))
        later = self.synth("a", 2, 2, 2, "--overwrite")
        self.assertEqual([path.name for path in later], ["site1.svm", "site2.svm"])
        self.assertTrue(notes.exists())

    def test_bad_options_are_named(self):
        sound = {"--clients": 2, "--rows": 9000, "--features": 2, "--out": "a"}
        for option, value in [("--alpha", -1), ("--rows", 0), ("--features", 16000), ("--loss", "poisson")]:
            arguments = [part for pair in (sound | {option: value}).items() for part in pair]
            self.assert_refused("n3pc", "synth", *arguments, saying=option)
        self.assertFalse((self.dir / "a").exists())
