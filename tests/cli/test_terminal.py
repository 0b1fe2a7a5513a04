import logging

from pyiso.cli.terminal import reporting


def test_a_repeated_warning_is_quoted_as_it_was_first_given(capsys):
    with reporting(quiet=True):
        for name, file, percent in [("a", "SRR1", 91), ("b", "liver", 85), ("b", "lung", 7)]:
            logging.getLogger("pyiso").warning(f"sample {name}: {file}.bam: {percent}% are odd.")
    first, repeats = capsys.readouterr().err.splitlines()
    assert first == "pyiso: warning: sample a: SRR1.bam: 91% are odd."
    assert 'what was said of a, "91% are odd.", also holds for b. ' in repeats
