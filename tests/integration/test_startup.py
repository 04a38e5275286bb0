"""A program starts no BLAS threads, keeps every core that it was given, and needs no standard stream."""

import os
from pathlib import Path

from pooled import write_sites
from support import ProgramTest, free_address, read_summary, wait_until


class Startup(ProgramTest):
    def test_one_thread_and_all_cores(self):
        config = self.dir / "options.ini"
        os.mkfifo(config)

        def open_once_it_is_read():
            try:
                return os.open(config, os.O_WRONLY | os.O_NONBLOCK)
            except OSError:
                return None

        asking_for_threads = {"OPENBLAS_NUM_THREADS": "8", "OMP_NUM_THREADS": "8"}
        for command in (["n3pc", "synth"], ["n3pc-server"], ["n3pc-client"]):
            with self.subTest(command[0]):
                # The program waits for its options, inside main().
                process = self.start(*command, "--config", config, env=asking_for_threads)
                writer = wait_until(open_once_it_is_read, "the program to read its options")
                threads = list(Path(f"/proc/{process.pid}/task").iterdir())
                cores = os.sched_getaffinity(process.pid)
                os.close(writer)
                process.wait(code=2)
                self.assertEqual(len(threads), 1)
                self.assertEqual(cores, os.sched_getaffinity(0))

    def test_the_daemons_run_with_closed_streams(self):
        site = write_sites(self.dir)[0]
        for streams in ([0], [0, 2]):
            closed = {"preexec_fn": lambda streams=streams: [os.close(stream) for stream in streams]}
            address, out = free_address(), self.new_out()
            server = self.start("n3pc-server", "--listen", address, "--clients", 1, "--out", out, **closed)
            self.call("n3pc-client", "--server", address, "--data", site, **closed)
            server.wait()
            self.assertEqual(read_summary(out)["status"], "converged")
