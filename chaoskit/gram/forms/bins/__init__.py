"""The bin form: a column is cut into at most 64 bins, and its kernels are functions of the bins.

A relabelling then matters only through its counts. With r_g the counts of group g in the bins, less
what they are on average, and m_g the group's size, a kernel K on the bins has the statistic

    T = Σ_g r_gᵀK r_g / m_g − (the terms that pair a row, or a cluster, with itself).

That is a canonical U-statistic of order two, and for two groups a multiple of the unbiased MMD².
The bins, the kernels and the transform of T to a common scale all ignore the labels, so the
permutation test stays exact.

`cutting` makes the bins and `kernels` the K. `moments` finds the mean, variance and skewness of T
under relabelling, and `balancing` does better for a kernel of one feature, by a `saddlepoint`.
`draws` computes T and its transform, `changes` says what differs, and `far_tails` gives the
p-values that lie beyond the draws. `scoring` is the way in.
"""
