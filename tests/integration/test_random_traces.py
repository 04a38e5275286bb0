"""Runs with coins, skips and samples follow the paper's algorithms round by round."""

from paper_model import Federation, cbag, clag, ef21, rank, top, v2, v3, v5
from pooled import np, write_sites
from support import ProgramTest, participants, read_rounds

ROUNDS = 10
PENALTY = 0.02


class RandomTraces(ProgramTest):
    def setUp(self):
        super().setUp()
        self.sites = write_sites(self.dir, sites=3, rows=40, features=4)
        # Unequal weights, and a site whose rows span less than the whole space.
        for site, rows in zip(self.sites, [40, 25, 4]):
            site.write_text("".join(site.read_text().splitlines(keepends=True)[:rows]))

    def follow(self, options, hessian, model=None, sites=3):
        """Some outcome of chance must explain every round."""
        paths = self.sites[:sites]
        federation = Federation(
            paths,
            PENALTY,
            "--intercept" in options,
            hessian,
            model,
            data_basis="basis data" in options,
            project="project" in options,
        )
        next_model, next_states = (
            (federation.algorithm_3_model, federation.algorithm_3_states)
            if "3pc-bc-pp" in options
            else (federation.algorithm_2_model, federation.algorithm_2_states)
        )
        rounds = read_rounds(
            self.train(
                *paths, *options.split(), "--lambda", PENALTY, "--monitor", "--tol", 0, "--max-rounds", ROUNDS, code=3
            )
        )
        self.assertEqual(len(rounds), ROUNDS + 1)
        states = [federation.start()]
        for row in rounds[1:]:
            fitting = [
                (state, x)
                for state in states
                for x in [next_model(state)]
                if abs(np.linalg.norm(federation.pooled.gradient(x)) - row["gradient_norm"]) < 1e-13
                and abs(federation.pooled.objective(x) - row["objective"]) < 1e-13
            ]
            self.assertTrue(fitting, f"nothing explains round {row['round']}")
            if row["gradient_norm"] < 1e-7:
                break  # from here on, too many outcomes look alike
            states = [after for state, x in fitting for after in next_states(state, x, participants(row))]

    def test_algorithm_1(self):
        for options, hessian, sites in [
            ("--hessian cbag:p=0.5 --hessian-compressor top:2", cbag(top(2)), 3),
            ("--hessian cbag:p=0.5 --hessian-compressor rank:1 --step project --intercept", cbag(rank(1)), 3),
            ("--hessian cbag:p=0.5 --hessian-compressor rank:1 --hessian-basis data --intercept", cbag(rank(1)), 3),
            ("--hessian 3pcv2 --hessian-compressor rand:1,top:3", v2(top(3)), 1),
            ("--hessian 3pcv3:cbag:p=0.5 --hessian-compressor rank:1,top:1", v3(cbag(rank(1)), top(1)), 3),
            ("--hessian 3pcv3:clag:zeta=2 --hessian-compressor top:2,top:1", v3(clag(2, top(2)), top(1)), 3),
            ("--hessian 3pcv5:p=0.3 --hessian-compressor top:2", v5(top(2)), 3),
        ]:
            with self.subTest(options):
                self.follow(f"--method 3pc {options}", hessian, sites=sites)

    MODELS = [
        ("--model ef21 --model-compressor top:2", ef21(top(2))),
        ("--model clag:zeta=0.5 --model-compressor top:2", clag(0.5, top(2))),
        ("--model 3pcv5:p=0.5 --model-compressor top:2", v5(top(2))),
    ]
    SKIPS = "--gradient-p 0.6 --hessian cbag:p=0.5 --hessian-compressor rank:1"

    def test_algorithm_2(self):
        for options, model in [*self.MODELS, ("--model 3pcv2 --model-compressor rand:1,top:2", v2(top(2)))]:
            for variant in ["--step project", "--hessian-basis data --intercept"]:
                with self.subTest(f"{options} {variant}"):
                    self.follow(f"--method 3pc-bc {self.SKIPS} {options} {variant}", cbag(rank(1)), model)

    def test_algorithm_3(self):
        for options, model in self.MODELS:
            for variant in ["--participation 1", "--participation 2 --hessian-basis data --intercept"]:
                with self.subTest(f"{options} {variant}"):
                    self.follow(f"--method 3pc-bc-pp {self.SKIPS} {options} {variant}", cbag(rank(1)), model)
