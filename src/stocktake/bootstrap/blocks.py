"""Replicates come in blocks of a fixed size, so that no draw depends on how jobs are cut."""

BLOCK = 500


def blocks_by_job(replicates: int, replicates_per_job: int) -> list[list[tuple[int, int]]]:
    """For each job, the number and size of each of its blocks."""
    starts = range(0, replicates, BLOCK)
    blocks = [(start // BLOCK, min(BLOCK, replicates - start)) for start in starts]
    each = -(-replicates_per_job // BLOCK)
    return [blocks[first : first + each] for first in range(0, len(blocks), each)]
