"""The algebra of a kernel of order d, h(x_1, ..., x_d) = Σ T[r_1, ..., r_d] Π f_{r_i}(x_i).

`tensor` holds T and its norms. `tuple_sums` adds h over all sets of d rows, by way of the
`monomials` of the features.
"""
