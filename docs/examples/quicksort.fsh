# Quicksort, routed by labels (Jon Shultis, "A Functional Shell", section 6.4).
#
# Repaired: the report compares the pivot with the record, which sorts downwards; it selects the
# record with a product where it needs a sum; its loop drops the bins instead of keeping them
# beside the records; and its decision matrix puts an empty list into the two other bins.

# What to order by.
def key = id

def pivot_pair = [1st, id] | distl

# Labels each record 1, 2 or 3, for less than, equal to or greater than the pivot.
def compare_all = map(tag([2nd | key, 1st | key] | compare) | 2nd^+++3)

# Takes [records, bins], and gives the bins with the first record added to its own.
def route_first = [1st | 1st | case([[id], [], []], [[], [id], []], [[], [], [id]]), 2nd]
  | transpose
  | map(concat)

def split_up = [id, [[], [], []]] | while(1st | empty | not, [1st | rest, route_first]) | 2nd

def partition = pivot_pair | compare_all | split_up

# Gives the records in order, as a tree.
def arrange = if len <= 1 then id else partition | arrange *** id *** arrange end

def quicksort = arrange | flatten

[3, 1, 4, 1, 5, 9, 2, 6] | [arrange | show, quicksort | show]
