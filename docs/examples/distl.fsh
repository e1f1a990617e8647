# A recursive definition (Jon Shultis, "A Functional Shell", section 5).

# Pairs one value with each component of a list: [x, [a, b]] gives [[x, a], [x, b]].
def distl = if 2nd | empty then [] else
  [id *** 1st, id *** rest | distl] | append
end

["x", [1, 2, 3]] | distl | show
["x", []] | distl | show
