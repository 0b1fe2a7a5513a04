"""`pyiso.report`: one page that shows any result."""

from __future__ import annotations

from pathlib import Path

from pyiso.commands.report.page import make_page
from pyiso.commands.report.study import open_study
from pyiso.errors import OutputError, UsageError
from pyiso.inputs.paths import PathLike, as_path
from pyiso.jobs.run_record import choose_threads
from pyiso.progress import Progress, no_progress
from pyiso.results.file import check_file, write_file
from pyiso.results.report_file import REPORT_FILE, first_lines, is_report


def report(
    folder: PathLike,
    *,
    output: PathLike | None = None,
    force: bool = False,
    threads: int | None = None,
    progress: Progress | None = None,
) -> Path:
    """Write a page, which needs no network, with a result's findings and its samples' quality.

    Args:
        folder: The output of `quant`, `discover`, `psi`, `cohort`, `diff`, `qtl` or
            `consequences`. That of a sample sheet need not have been merged.
        output: The file to write, whose name ends in .html. The default is report.html in `folder`.
        force: Replace a file that is not an earlier report.
        threads: For reading the samples' tables. The page does not depend on it.
        progress: Called with the name of a stage, and the proportion done or None.

    Returns:
        The file that was written.

    Raises:
        UsageError: An argument is wrong.
        InputError: The result is missing, unfinished or damaged.
        OutputError: `output` is occupied or cannot be written.
    """
    source, thread_count = as_path(folder, "folder"), choose_threads(threads)
    target = source / REPORT_FILE if output is None else as_path(output, "output")
    # No file of a result has such a name, so none can be replaced.
    if target.suffix.lower() not in (".html", ".htm"):
        raise UsageError(f"{target}: the report is one file, whose name must end in .html")
    study = open_study(source)
    try:
        check_file(target, force or is_report(target))
    except OutputError as error:
        raise OutputError(f"{error}{' --output names another file.' * (output is None)}") from None
    page = make_page(study, thread_count, progress or no_progress)
    study.check_unchanged()
    chunks = [first_lines(target, study.folders), page.encode(errors="replace")]
    write_file(target, chunks, force or is_report(target))
    return target
