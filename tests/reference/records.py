"""What the decoder should make of a file, by way of pysam."""

import pysam

ON_REFERENCE = {int(code) for code in (pysam.CMATCH, pysam.CDEL, pysam.CEQUAL, pysam.CDIFF)}


def blocks(record):
    """Only an N parts two blocks."""
    found, position = [], record.reference_start
    for operation, size in record.cigartuples or []:
        if operation in ON_REFERENCE and size:
            start = found.pop()[0] if found and found[-1][1] == position else position
            position += size
            found.append((start, position))
        elif operation == pysam.CREF_SKIP:
            position += size
    return found


def mate(record):
    """As in `Batch.mates`, or None for a record that is not used."""
    placements = record.get_tag("NH") if record.has_tag("NH") else 1
    placements = max(placements, 1) if isinstance(placements, int) else 1
    skipped = record.is_unmapped or record.is_supplementary or record.is_qcfail
    if skipped or (record.is_secondary and placements == 1) or not (aligned := blocks(record)):
        return None
    points_away = record.next_reference_start not in (-1, record.reference_start)
    if not record.is_paired:
        expects_mate = False
    elif record.next_reference_id < 0:
        expects_mate = not record.mate_is_unmapped and placements == 1
    else:
        mate_mapped = points_away or not record.mate_is_unmapped
        expects_mate = mate_mapped and record.next_reference_id == record.reference_id
    return (
        record.reference_id,
        aligned,
        record.is_reverse,
        record.is_paired and record.is_read2,
        expects_mate,
        placements,
    )


def mates(path):
    with pysam.AlignmentFile(path) as file:
        return [found for record in file if (found := mate(record))]
