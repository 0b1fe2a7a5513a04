import argparse
import logging
from pathlib import Path
from tempfile import TemporaryDirectory

from bench import real_reads
from bench.real_reads import human
from bench.real_reads.sirv import Sirv


def show(task, *arguments: Path) -> None:
    table = task(*arguments).round(3).to_string(na_rep="")
    print(task.__doc__, table, "", sep="\n", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(
        description=real_reads.__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("data", type=Path, metavar="DATA")
    parser.add_argument("--peers", action="store_true")
    arguments = parser.parse_args()
    data = arguments.data.resolve()
    logging.disable(logging.WARNING)
    with TemporaryDirectory() as work:
        sirv = Sirv(data, Path(work), arguments.peers)
        for task in (sirv.isoforms, sirv.switches, sirv.exons, sirv.new_isoforms, sirv.nanopore):
            show(task)
        show(human.poison_exons, data)
        show(human.abi1, data, Path(work))
        show(human.sqtls, data)
        show(human.decay, data, Path(work))


main()
