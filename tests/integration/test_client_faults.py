"""Sites that are cut off, killed, changed, doubled or late, under every method."""

import signal
import time

from federation import MID_RUN, FederationTest
from proxy import DOWN, UP
from support import read_rounds, read_summary, wait_until


class ReturnTest(FederationTest):
    def test_a_cut_in_the_middle_of_a_frame_loses_and_repeats_nothing(self):
        def scenario(job):
            self.assert_pooled([self.server(*job), *map(self.client, self.files)])
            undisturbed = (self.out / "model.json").read_bytes()
            for direction in (UP, DOWN):
                self.renew()
                server, clients, gate = self.held_run(direction, *job)
                gate.cut()
                summary = self.assert_pooled([server, *clients])
                self.assertEqual([site["rejoins"] for site in summary["sites"]], [1, 0, 0])
                if "--participation" not in job:
                    self.assertEqual((self.out / "model.json").read_bytes(), undisturbed)

        self.for_each_method(scenario)

    def test_a_killed_site_comes_back_without_its_memory(self):
        def scenario(job):
            server, (victim, *others), _ = self.held_run(UP, *job)
            victim.kill()
            self.assert_pooled([server, self.client(self.files[0]), *others])
            self.assertIn("starts its share afresh", server.stderr)

        self.for_each_method(scenario)

    def test_a_site_that_comes_back_with_other_data_has_its_share_replaced(self):
        def scenario(job):
            server, (victim, *others), _ = self.held_run(UP, *job)
            victim.kill()
            changed = self.client(self.spare, name="site1")
            self.assert_pooled([server, changed, *others], [self.spare, *self.files[1:]], ["site1", "site2", "site3"])
            self.assertIn("different data", server.stderr)

        self.for_each_method(scenario)

    def test_a_frozen_site_holds_up_the_run_only_until_it_thaws(self):
        def scenario(job):
            server, clients, gate = self.held_run(DOWN, *job, "--round-timeout", 0.05)
            clients[0].signal(signal.SIGSTOP)
            gate.open()
            server.wait_for_output("site1.*has not answered")
            clients[0].signal(signal.SIGCONT)
            self.assert_pooled([server, *clients])

        self.for_each_method(scenario)

    def test_the_monitor_does_not_hold_up_sampling(self):
        # The first site's third message is its first reply, and the fourth is for the monitor.
        job = ["--method", "3pc-bc-pp", "--participation", 2, "--monitor", "--round-timeout", 0.2]
        server, clients, gate = self.held_run(UP, *job, at=4)
        wait_until(lambda: len(read_rounds(self.out)) > 3, "rounds without the first site")
        gate.open()
        self.assert_pooled([server, *clients])

    def test_time_spent_waiting_for_another_site_is_not_taken_from_a_grace(self):
        server, (first, second, third), gate = self.held_run(UP, "--grace", 1)
        for again in (False, True):
            second.kill()
            second = self.client(self.files[1])
            wait_until(lambda: server.stderr.count("site2: is back") > again, "the second site")
            time.sleep(0 if again else 1.1)
        gate.open()
        self.assert_pooled([server, first, second, third])


class MembershipTest(FederationTest):
    def test_after_grace_the_result_is_the_pooled_fit_of_the_rest(self):
        def scenario(job):
            server, (victim, *others), _ = self.held_run(UP, *job, "--grace", 0.05, "--min-clients", 2)
            victim.kill()
            summary = self.assert_pooled([server, *others], self.files[1:])
            self.assertEqual(summary["removed_clients"], ["site1"])
            self.assertIn("site1", server.stdout)

        self.for_each_method(scenario)

    def test_without_enough_sites_the_run_is_saved_and_can_be_resumed(self):
        def scenario(job):
            server, (victim, *others), _ = self.held_run(UP, *job, "--grace", 0.05)
            victim.kill()
            for process in [server, *others]:
                self.assertIn("site1", process.wait(3).stderr.splitlines()[-1])
            self.assertEqual(read_summary(self.out)["status"], "clients_lost")
            self.assert_pooled([self.server(*job, "--resume"), *map(self.client, self.files)])

        self.for_each_method(scenario)

    def test_a_newcomer_joins_if_its_labels_fit(self):
        misfit = self.write("misfit.svm", "7 1:1\n" * 20)

        def scenario(job):
            server, clients, gate = self.held_run(UP, *job)
            self.assertRegex(self.client(misfit).wait(2).stderr, "do not fit.*7")
            newcomer = self.client(self.spare)
            server.wait_for_output("site4.*joins")
            gate.open()
            self.assert_pooled([server, newcomer, *clients], [*self.files, self.spare])

        self.for_each_method(scenario)

    def test_a_removed_site_may_return_with_the_feature_that_left_with_it(self):
        self.files[1].write_text(self.files[1].read_text() + "1 99:1\n")
        server, proxy = self.server("--method", "lbfgs", "--grace", 0.05, "--min-clients", 2), self.proxy()
        before, after = proxy.gate(UP, MID_RUN), proxy.gate(UP, MID_RUN + 3)
        first, victim, third = self.client(self.files[0], via=proxy), *map(self.client, self.files[1:])
        before.wait()
        victim.kill()
        server.wait_for_output("site2: removed")
        before.open()
        after.wait()
        second = self.client(self.files[1])
        server.wait_for_output("site2: joins")
        after.open()
        self.assert_pooled([server, first, second, third])

    def test_a_second_live_client_of_one_name_is_refused(self):
        server, clients, gate = self.held_run(UP)
        self.assertIn("'site2' is taken", self.client(self.spare, name="site2").wait(2).stderr)
        gate.open()
        self.assert_pooled([server, *clients])
