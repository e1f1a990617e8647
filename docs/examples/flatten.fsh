# The leaves of a tree of lists, in order (Jon Shultis, "A Functional Shell", section 6.4).
#
# Repaired: the report maps over the tree but never joins the results, which leaves it as it was.

def flatten = if is_simple then [id] else map(flatten) | insert(concat, []) end

[[1, [2]], [], 3, [[[4]], 5]] | flatten | show
