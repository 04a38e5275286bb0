"""A program starts no BLAS threads, and keeps every core that it was given."""

import os
from pathlib import Path

from support import ProgramTest, wait_until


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
