"""--secure with an honest server: the same results, what the server receives, and what sites can insist on."""

import shutil

from federation import MID_RUN, FederationTest
from glm import np, write_tables
from proxy import UP, frame
from r_cases import differences, draw_cases, needs_r
from scipy.stats import chisquare
from standing import StandingTest
from support import SANITIZED, ProgramTest, read_model, read_summary, read_table
from test_audit import read_audit
from test_describe import patients
from wire import messages, protocol

METHODS = ["auto", "newton", "lbfgs"]


class SameResults(ProgramTest):
    @needs_r
    def test_every_family_gives_rs_numbers(self):
        cases = [case for case in draw_cases(self.dir, seed=7, rounds=1) if "trouble" not in case]
        self.assertGreater(len(cases), 20)
        for number, case in enumerate(cases[:: 4 if SANITIZED else 1]):
            method = METHODS[number % 2]
            with self.subTest(case["option"], method=method):
                self.assertEqual(differences(case, self.train(*case["arguments"], "--secure", "--method", method)), [])

    def test_moments_robust_errors_and_held_out_rows(self):
        *files, test = write_tables(self.dir, patients(400), sites=4)
        job = [*files, "--test", test, "--formula", "arm ~ poly(age, 2) + factor(grade)", "--vcov", "HC1"]
        plain = self.train(*job)
        for method in METHODS:
            masked = self.train(*job, "--secure", "--method", method)
            for ours, theirs in zip(*(read_model(out)["coefficients"] for out in (masked, plain))):
                self.assertAlmostEqual(ours["value"], theirs["value"], delta=1e-6)
                self.assertAlmostEqual(ours["std_error"], theirs["std_error"], delta=1e-6)
            summary = read_summary(masked)
            self.assertAlmostEqual(summary["held_out"]["loss"], read_summary(plain)["held_out"]["loss"])
            self.assertEqual({(site["rows"], site["held_out"]) for site in summary["sites"]}, {(None, None)})

    def test_a_description(self):
        files = write_tables(self.dir, patients(), sites=3)
        tables = []
        for more in [], ["--secure"]:
            out = self.new_out()
            self.n3pc("describe", *files, "--variables", "age,sex", "--by", "arm", *more, "--out", out)
            figures = ["n", "missing", "mean", "sd", "percent"]
            tables.append([[float(row[name] or "nan") for name in figures] for row in read_table(out / "table.csv")])
        np.testing.assert_allclose(*tables, rtol=1e-13)

    def test_what_masks_cannot_cover_is_refused(self):
        files = write_tables(self.dir, patients(), sites=3)
        for arguments, saying in [
            (files[:2], "3 sites"),
            ([*files, "--method", "3pc"], "auto"),
            ([*files, "--method", "giant"], "auto"),
            ([*files, "--participation", 2], "--participation"),
        ]:
            job = ["--formula", "arm ~ age", "--secure", "--out", "none"]
            self.assert_refused("n3pc", "train", *arguments, *job, saying=["--secure", saying])


class WhatTheServerReceives(FederationTest):
    def recorded(self, *job):
        """Each site's messages."""
        self.renew()
        server, proxies = self.server("--secure", *job), [self.proxy() for _ in self.files]
        self.assert_pooled([server, *(self.client(file, via=proxy) for file, proxy in zip(self.files, proxies))])
        return [list(messages(protocol().ClientMessage, proxy.connections[0].passed[UP])) for proxy in proxies]

    def test_nothing_but_names_and_uniform_bytes_that_never_repeat(self):
        for method in METHODS:
            sites = [site for _ in range(2) for site in self.recorded("--method", method, "--seed", 1)]
            blocks = []
            for hello, offer, *replies, goodbye in sites:
                self.assertEqual([field.name for field, _ in offer.profile.ListFields()], ["offer"])
                fields = {field.name for message in replies for field, _ in message.reply.ListFields()}
                self.assertLessEqual(fields, {"sequence", "masked", "checksum", "computed_hessian", "profile"})
                names = [field.name for field, _ in replies[0].reply.profile.ListFields()]
                self.assertEqual(names, ["classes", "highest_index"])

                masked = b"".join(message.reply.masked for message in replies)
                self.assertGreater(chisquare(np.bincount(list(masked), minlength=256)).pvalue, 1e-9)
                blocks += [masked[at : at + 8] for at in range(0, len(masked) - 7, 4)] + [offer.profile.offer.key]
            self.assertEqual(len(blocks), len(set(blocks)))

    def test_a_damaged_sum_is_asked_for_again(self):
        server, clients, gate = self.held_run(UP, "--secure")
        (message,) = messages(protocol().ClientMessage, gate.held[0])
        damaged = bytearray(message.reply.masked)
        damaged[len(damaged) // 2] ^= 1
        message.reply.masked = bytes(damaged)
        gate.open(frame(message.SerializeToString()))
        exchanges = self.assert_pooled([server, *clients])["exchanges"]
        self.recorded()
        self.assertGreater(exchanges, read_summary(self.out)["exchanges"])

    def test_a_cut_costs_nothing_and_a_restarted_site_brings_a_new_key(self):
        server, clients, gate = self.held_run(UP, "--secure", at=MID_RUN + 1)
        gate.cut()
        self.assert_pooled([server, *clients])
        self.assertNotIn("key", server.stderr.rpartition("(3 of 3)")[2])

        self.renew()
        server, clients, gate = self.held_run(UP, "--secure", at=MID_RUN + 1)
        clients[0].kill()
        self.assert_pooled([server, self.client(self.files[0]), *clients[1:]])
        self.assertEqual(clients[1].stderr.count("the job is secure"), 2)


class StrictSite(StandingTest):
    def setUp(self):
        super().setUp()
        self.files = write_tables(self.dir, patients(400), sites=4)
        self.serve_with_keys(self.files, "biostat")
        for file in self.files[1:]:
            self.connect([file], "--keys", f"keys/{file.stem}.pem")

    def connect_strictly(self, *options):
        self.connect(self.files[:1], "--keys", "keys/site1.pem", "--audit", "audit.jsonl", *options)

    def assert_refuses(self, saying, *job):
        self.assertRegex(self.fit(*job, code=2).stderr, f"site1.*{saying}")
        self.assertEqual(read_audit(self.dir / "audit.jsonl")[-1]["decision"], "refused")

    def test_it_answers_only_masked_jobs_that_do_not_single_it_out(self):
        self.connect_strictly("--require-secure", 4)
        job = ["--formula", "arm ~ age"]
        self.assert_refuses("only jobs with --secure", *job)
        self.assert_refuses("requires 4 sites", *job, "--secure", "--sites", "site1,site2,site3")
        for singling in (
            ["--formula", "arm ~ age * .site"],
            ["--formula", "arm ~ .:.site"],
            ["--formula", 'arm ~ .:I(age * (.site == "site1"))'],
            ["--formula", 'arm ~ .:poly(age * (.site == "site1"), 2)'],
            ["--loss", "cox", "--formula", 'Surv(age) ~ arm + strata(.site, (.site == "site1") * age > 50)'],
            ["--loss", "cox", "--formula", 'Surv(age) ~ arm + strata(.site, age > mean(age * (.site == "site1")))'],
            [*job, "--subset", '.site == "site1"'],
            [*job, "--weights", '1 + (.site == "site1")'],
            [*job, "--vcov", "cluster:.site"],
        ):
            self.assert_refuses("single it out", *singling, "--secure")
        by_site = ["--variables", "age", "--by", ".site", "--secure", "--out", "table"]
        self.assertIn("single it out", self.ask("describe", *by_site, code=2).stderr)

        self.fit("--secure", "--loss", "cox", "--formula", "Surv(age, grade > 1) ~ arm + strata(.site)")
        self.assertEqual(read_audit(self.dir / "audit.jsonl")[-1]["roster"], [file.stem for file in self.files])

    def test_only_its_pinned_peers_count(self):
        pins = [(self.dir / "keys" / "issued" / f"site{i}.crt").read_text() for i in (2, 3)]
        self.connect_strictly("--peers", self.write("peers.pem", "".join(pins)))
        job = ["--formula", "arm ~ age", "--secure"]
        self.fit(*job)
        self.assert_refuses("lacks 'site3'", *job, "--sites", "site1,site2,site4")

    def test_a_pinned_name_with_another_certificate_is_refused(self):
        shutil.copytree(self.dir / "keys", self.dir / "earlier", ignore=shutil.ignore_patterns("site2.*"))
        self.n3pc("keys", "add", "earlier", "site2")
        self.connect_strictly("--peers", "earlier/issued/site2.crt")
        self.assert_refuses("not the one that it has pinned", "--formula", "arm ~ age", "--secure")
