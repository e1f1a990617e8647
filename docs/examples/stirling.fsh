# Stirling numbers of the second kind, the slow way and the fast way
# (Jon Shultis, "A Functional Shell", section 7). Each takes [n, k], with 1 <= k <= n.

def is_edge = 1st == 2nd or 2nd == 1
def diagonal = pred *** pred
def above = pred *** id

def stirling = if is_edge then 1 else (diagonal | stirling) + 2nd * (above | stirling) end

# The fast way is right if the two steps commute, and if `add` is strict in its first argument.
prove diagonal | above === above | diagonal
prove [fail, ?r] | add === fail

# Takes [[n, k], known] and gives the numbers for [n, k], [n - 1, k] and so on up to the edge.
# `known` is the same column for [n - 1, k - 1], or empty if that is yet to be found.
#
# Repaired: the report drops the head of the column that it has just found, so each number is
# computed many times. Even so, this takes time in proportion to n * k, not its n + k.
def column = if 1st | is_edge then [1] else
  if 2nd | empty then [1st, diagonal *** [] | column] end
  | [1st | 2nd, 2nd | 1st, above *** rest | column]
  | [2nd + 1st * (3rd | 1st), 3rd]
  | append
end

def fast_stirling = [id, []] | column | 1st

[10, 4] | [stirling, fast_stirling]
[60, 30] | fast_stirling
