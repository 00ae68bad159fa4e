"""The pair form: two columns are cut into bins, and their kernels are functions of the table.

With R for the table's counts less their means under independence, and features A and B of the two
columns' bins, a kernel has the statistic ‖A R Bᵀ‖². That is the canonical U-statistic of the
product of the two columns' kernels, but for a term that shuffling hardly changes.

`sides` makes the bins and their features, `sums` takes each pair's kernels, and `scoring` turns
those into a p-value with the tails of the bin form.
"""
