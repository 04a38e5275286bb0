"""A file that another program rewrites is read whole or refused, and crashes no reader."""

import threading

from support import ProgramTest, free_address, read_coefficients

ROWS = 150000


class ChangingFileTest(ProgramTest):
    def test_a_table_rewritten_between_opening_and_the_job_is_never_mixed(self):
        old, new = (b"y,a\n" + b"%d,1234\n%d,4321\n" % pair * (ROWS // 2) for pair in ((1, 2), (5, 6)))
        path, address = self.write("a.csv", old), free_address()
        client = self.start_client(address, path)
        client.wait_for_output(address)
        path.write_bytes(new)
        self.start_server(address, 1, "fit", "--loss", "gaussian", "--formula", "y ~ 1").wait()
        self.assertAlmostEqual(read_coefficients(self.dir / "fit")["(Intercept)"], 5.5)

    def race(self, contents, *commands):
        """Runs each command while the file is rewritten over and over, in place and from its start."""
        path, done = self.write("data", contents[0]), threading.Event()

        def rewrite():
            while not done.wait(0.002):
                for mode, content in zip(["r+b", "wb"], contents[::-1]):
                    with path.open(mode) as file:
                        file.write(content)

        writer = threading.Thread(target=rewrite)
        writer.start()
        try:
            return [self.n3pc(*command, "--out", self.new_out(), code=None) for command in commands * 2]
        finally:
            done.set()
            writer.join()

    def test_no_reader_crashes_while_its_file_is_rewritten(self):
        table = b"y,a\n" + b"1,1234\n2,4321\n" * ROWS
        fit = ["--loss", "gaussian", "--formula", "y ~ a", "--threads", 2]
        commands = ["train", "data", *fit], ["describe", "data"], ["split", "data", "--clients", 2]
        runs = self.race([table, b'y,a,b,c\n1,"\n' * ROWS], *commands)
        sparse = b"1 1:1.00000000\n-1 2:1.0000000\n" * (ROWS // 2)
        runs += self.race([sparse, b"1 1:2 2:2 3:2\n\n" * ROWS], ["train", "data"], commands[-1])
        for run in runs:
            self.assertIn(run.popen.returncode, (0, 2, 3), run.describe())
