"""Plan provisions as the kernels read them: the benefit formula, eligibility and limits."""
