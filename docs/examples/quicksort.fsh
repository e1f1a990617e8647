# Quicksort, routed by labels (Jon Shultis, "A Functional Shell", section 6.4).
#
# Repaired: the report compares the pivot with the record, which sorts downwards; it selects the
# record with a product where it needs a sum; its loop drops the bins instead of keeping them
# beside the records; and its decision matrix puts an empty list into the two other bins.

load shultis

# What to order by.
Def key ≡ id

# The report calls it `sort`.
Def quicksort ≡ arrange ∘ flatten

# Gives the records in order, as a tree.
Def arrange ≡ ↑([#components, 1] ∘ ≤) ∘ ◁id, partition ∘ (arrange ⊗ id ⊗ arrange)▷

Def partition ≡ pivot_pair ∘ compare_all ∘ split_up

Def pivot_pair ≡ [1st, id] ∘ distl

# Labels each record 1, 2 or 3, for less than, equal to or greater than the pivot.
Def compare_all ≡ (↑([2nd, 1st] ∘ (key ⊗ key) ∘ compare) ∘ 2nd^⊕3)α

Def split_up ≡ [id, [[], [], []]] ∘ (↑(1st ∘ null) ∘ ◁id, [1st ∘ rest, route_first]▷)^∘* ∘ 2nd

# Takes [records, bins], and gives the bins with the first record added to its own.
Def route_first ≡ (1st ⊗ id) ∘ [
  ◁[id], [], []▷ ⊗ 1st,
  ◁[], [id], []▷ ⊗ 2nd,
  ◁[], [], [id]▷ ⊗ 3rd
] ∘ (concat)α

[3, 1, 4, 1, 5, 9, 2, 6] ∘ [arrange ∘ show, quicksort ∘ show]
