"""Gap studies: a resumable folder of results, its statistics, and its report."""
