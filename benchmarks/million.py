"""Dispersal per recruit on a million cells and 2,000 reserves, against a tenth of that coast."""

from .coasts import GROWTH, KERNELS, Case
from .measure import Row, agree, peak_memory, timed


def run(kernel: str) -> Row:
    cases = [Case.of(kernel, "hs", cells) for cells in (100_000, 1_000_000)]
    (small, baseline), (large, ours) = (timed(case.solve) for case in cases)
    memory = peak_memory()
    from scipy.signal import oaconvolve  # only now, to keep it out of the peak memory

    for case, result in zip(cases, (small, large), strict=True):
        again = oaconvolve(case.eggs * result.recruitment, case.masses(5_000), "same")
        agree(result.settlement, again, 1e-11, "One more round")
        agree(result.growth_rate, GROWTH, 1e-9, "The growth factor")
        # No recruits at all would pass the first check. A hockey stick that persists saturates.
        agree(result.recruitment.max(), 1, 0, "The greatest recruitment")
    job = f"A million cells, {KERNELS[kernel][0]}"
    return Row(job, ours, baseline, memory, at_most=15, most_memory=1000)
