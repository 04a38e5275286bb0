"""The paper's five rivals: their iterates against numpy, their traffic, and what they refuse."""

import itertools

import rival_models as models
from pooled import Logistic, np, write_sites
from proxy import DOWN, UP
from federation import PENALTY, FederationTest
from support import read_coefficients, read_rounds, read_summary
from wire import messages, protocol

RIVALS = ["giant", "dingo", "fib-ios", "nl1", "adiana"]
ROUNDS = 12


class Rivals(FederationTest):
    def setUp(self):
        super().setUp()
        # Unequal weights, and a site whose rows span less than the whole space.
        for site, rows in zip(self.files, [60, 25, 4]):
            site.write_text("".join(site.read_text().splitlines(keepends=True)[:rows]))

    def traced(self, *options, rounds=ROUNDS):
        job = ["--lambda", PENALTY, "--monitor", "--tol", 0, "--max-rounds", rounds, "--allow-rows"]
        return read_rounds(self.train(*self.files, *job, *options, code=3))

    def assert_follows(self, rounds, sites, iterates):
        """Up to where rounding decides a line search."""
        compared = 0
        for row, x in zip(itertools.takewhile(lambda row: row["gradient_norm"] > 1e-7, rounds[1:]), iterates):
            self.assertAlmostEqual(row["objective"], sites.pooled.objective(x), delta=1e-12, msg=row)
            self.assertAlmostEqual(row["gradient_norm"], np.linalg.norm(sites.pooled.gradient(x)), delta=1e-11)
            compared += 1
        self.assertGreaterEqual(compared, 4)

    def test_the_deterministic_ones_follow_their_definitions(self):
        def exact(site, values):
            return values

        for options, model in [
            ("giant", models.giant),
            ("giant:alpha=0.4,beta=0.9", lambda *start: models.giant(*start, 0.4, 0.9)),
            ("dingo", models.dingo),
            ("dingo:rho=0.4", lambda *start: models.dingo(*start, rho=0.4)),
            ("fib-ios", models.fib_ios),
            ("fib-ios:beta=0.5,alpha=0.9", lambda *start: models.fib_ios(*start, 0.9, 0.5)),
            ("nl1 --compressor identity", lambda *start: models.nl1(*start, exact, lambda rows: 1)),
            ("adiana --compressor identity", lambda *start: models.adiana(*start, exact, 0, lambda p: True)),
        ]:
            for intercept in (False, True):
                with self.subTest(options, intercept=intercept):
                    sites = models.Sites(self.files, PENALTY, intercept)
                    rounds = self.traced("--method", *options.split(), *["--intercept"] * intercept)
                    self.assert_follows(rounds, sites, model(sites, np.zeros(sites.dimension)))

    def test_dingo_follows_all_three_of_its_cases(self):
        # The first case fails only where the sites' Hessians point far apart.
        random = np.random.default_rng(22)
        for site in self.files:
            rows = random.normal(size=(12, 3)) * [1, 4, 16] @ np.linalg.qr(random.normal(size=(3, 3)))[0]
            site.write_text("".join(f"{random.choice([-1, 1])} 1:{a} 2:{b} 3:{c}\n" for a, b, c in rows))
        sites, cases = models.Sites(self.files, PENALTY), set()
        for theta, phi in [(1e-4, 1), (1, 0.3), (9, 1)]:
            with self.subTest(theta=theta):
                rounds = self.traced("--method", f"dingo:theta={theta},phi={phi}")
                self.assert_follows(rounds, sites, models.dingo(sites, np.zeros(3), theta, phi, cases=cases))
        self.assertEqual(cases, {1, 2, 3})

    def tapped(self, *job):
        """Runs the daemons, and returns each site's requests and replies that hold a task."""
        server = self.server("--monitor", "--tol", 0, "--max-rounds", ROUNDS, *job)
        proxies = [self.proxy() for _ in self.files]
        clients = [self.client(file, "--allow-rows", via=proxy) for file, proxy in zip(self.files, proxies)]
        for process in [server, *clients]:
            process.wait(3)
        talks = []
        for (connection,) in (proxy.connections for proxy in proxies):
            requests = [m.request for m in messages(protocol().ServerMessage, connection.passed[DOWN])]
            replies = {m.reply.sequence: m.reply for m in messages(protocol().ClientMessage, connection.passed[UP])}
            talks.append([(request, replies[request.sequence]) for request in requests if request.HasField("task")])
        return talks

    def test_nl1_with_rand_1_follows_the_rows_that_chance_chose(self):
        talks = self.tapped("--method", "nl1", "--compressor", "rand-seq:1")
        draws = [iter([reply.change[0].seed for _, reply in talk[1:]]) for talk in talks]

        def compress(site, errors):
            return len(errors) * errors * (np.arange(len(errors)) == next(draws[site]))

        sites = models.Sites(self.files, PENALTY)
        self.assert_follows(read_rounds(self.out), sites, models.nl1(sites, np.zeros(6), compress, lambda m: 1 / m))

        # A row leaves once at most, and only if it was chosen.
        for talk in talks:
            chosen = {reply.change[0].seed for _, reply in talk[1:]}
            self.assertEqual(sum(len(reply.rows) for _, reply in talk), len(chosen))
        rows = [row for talk in talks for _, reply in talk for row in reply.rows]
        packed = sum(row.ByteSize() + 3 for row in rows) / len(talks)
        self.assertAlmostEqual(read_summary(self.out)["row_bytes_per_client"], packed, delta=0.1 * packed)

    def test_adiana_with_dithering_follows_the_roundings_that_chance_chose(self):
        talks = self.tapped("--method", "adiana")
        sent = [iter([p for _, reply in talk for p in [*reply.change, *reply.anchor_change]]) for talk in talks]
        coins = iter([*(request.task.momentum.heads for request, _ in talks[0][2:]), False])

        def compress(site, values):
            piece = next(sent[site])
            self.assertAlmostEqual(piece.unit, np.linalg.norm(values) / np.sqrt(6), delta=1e-13)
            self.assertLess(np.abs(values / piece.unit - piece.levels).max(), 1)
            return piece.unit * np.array(piece.levels)

        sites = models.Sites(self.files, PENALTY)
        iterates = models.adiana(sites, np.zeros(6), compress, 1, lambda p: next(coins))
        self.assert_follows(read_rounds(self.out), sites, iterates)

    def test_each_reaches_the_pooled_optimum_alike_on_threads_and_over_tcp(self):
        nl1 = [f"nl1 --line-search on --compressor {name}" for name in ("natural", "dither", "rand:5")]
        adiana = ["adiana --compressor natural", "adiana:L=2 --compressor rand:0.5d"]
        learners = [f"3pc --hessian-compressor {name}" for name in ("natural", "top-lek:2d", "rand-seq:2d")]
        learners += ["3pc --hessian 3pcv2 --hessian-compressor dither:8,top:1d", "3pc-bc --model-compressor natural"]
        for method in [*RIVALS, *nl1, *adiana, *learners]:
            with self.subTest(method):
                job = [*self.files, "--lambda", 0.1, "--allow-rows", "--max-rounds", 9000, "--method", *method.split()]
                threads, tcp = (read_coefficients(self.train(*job, *more)) for more in ([], ["--tcp"]))
                self.assertEqual(threads, tcp)
                self.assertLessEqual(Logistic(self.files, 0.1).gradient_norm(threads), 1e-9)

    def test_the_papers_count_is_32_bits_a_number(self):
        d, triangle = 6, 21
        for method, first, later in [
            ("3pc --hessian ef21 --hessian-compressor top:2 --step project", d + triangle, 2 * d + 2),
            ("3pc --hessian ef21 --hessian-compressor rank:1 --step project", d + triangle, 3 * d),
            ("3pc --hessian 3pcv1 --step project", d + triangle, 2 * d + triangle),
            ("nl1", d + triangle, 3 * d + 1),
            ("giant", d, 4 * d + 10 + 1),
        ]:
            with self.subTest(method):
                out = self.train(
                    *self.files[:2], "--method", *method.split(), "--allow-rows", "--max-rounds", 2, code=3
                )
                self.assertEqual(read_summary(out)["paper_bits_per_client"], 32 * (first + 2 * later))

    def test_divergence_is_reported(self):
        start = self.write("start.json", '{"format": 1, "coefficients": [{"name": "1", "value": 40}]}')
        for method in ["nl1 --lambda 1e-12", "adiana:L=1e-6"]:
            with self.subTest(method):
                job = ["--start", start, "--allow-rows", "--method", *method.split()]
                out = self.train(*self.files, *job, code=3)
                self.assertEqual(read_summary(out)["status"], "diverged")

    def test_rows_leave_only_a_site_that_allows_it(self):
        job = [*self.files, "--method", "nl1", "--out", self.new_out()]
        self.assert_refused("n3pc", "train", *job, saying="--allow-rows")
        self.assert_refused("n3pc", "sweep", *job, "--overwrite", saying="--allow-rows")
        server, proxy = self.server("--method", "nl1", clients=1), self.proxy()
        self.assertIn("--allow-rows", self.client(self.files[0], via=proxy).wait(2).stderr)
        server.wait_for_output("--allow-rows")
        sent = messages(protocol().ClientMessage, proxy.connections[0].passed[UP])
        self.assertEqual([message.WhichOneof("body") for message in sent], ["hello", "refusal"])

    def test_what_a_method_cannot_do_is_refused(self):
        (site,) = write_sites(self.dir, sites=1)
        for options, saying in [
            ("nl1 --loss logsumexp:sigma=1", "generalised linear"),
            ("nl1 --loss multinomial", "generalised linear"),
            ("nl1 --compressor top:1", "unbiased"),
            ("adiana --lambda 0", "adiana:mu="),
            ("adiana --compressor dither:0", "levels"),
            ("giant --compressor natural", "nl1 or adiana"),
            ("dingo:tau=1", "theta=NUMBER,phi=NUMBER,rho=NUMBER"),
            ("dingo:rho=1", "above 0 and below 1"),
            ("newton:rho=1", "no parameters"),
            ("3pc --hessian-compressor dither:4", "not contractive"),
        ]:
            with self.subTest(options):
                job = [site, "--allow-rows", "--out", "none", "--method", *options.split()]
                self.assert_refused("n3pc", "train", *job, saying=saying)
