# The sixteen laws in the appendix of Jon Shultis's "A Functional Shell", for any arity.
#
# An operand before `...` is repeated for $i from 1 to $n, and $k is any one of those numbers.
# A hole has no effects, which is the condition that II, IX, X, XV and XVI need.
# I, XIV and XV hold by the construction of the e-graph.

law I: ?f | (?g | ?h) === (?f | ?g) | ?h

law II: [?f_i, ...] | nth($k) === ?f_k

law III: ?f_i *** ... === [nth($i) | ?f_i, ...] when length(input, $n)

law IV: tag($k) | case(?f_i, ...) === ?f_k

law V: ?f_i +++ ... === case(?f_i | tag($i), ...)

law VI: append | tag(empty) === append | tag(2) when length(input, 2) and list(2nd)

law VII: append | [1st, rest] === id when length(input, 2) and list(2nd)

law VIII: tag(empty) | case(id, [1st, rest] | append) === id when finite(input)

law IX: tag(?p) | case(if $i == $k then tag(?p) | ?f_i else ?f_i end, ...) ===
  tag(?p) | case(if $i == $k then tag($k) | ?f_i else ?f_i end, ...)

law X: (?f_i *** ...) | (?g_i *** ...) === (?f_i | ?g_i) *** ...

law XI: (?f_i +++ ...) | (?g_i +++ ...) === (?f_i | ?g_i) +++ ...

law XII: case(?f_i | ?g, ...) === case(?f_i, ...) | ?g when strict(?g)
law XII: case(?f_i | ?g, ...) === case(?f_i, ...) | ?g when labelled(input, $n)

# By IV, `tag(?p_i) | case(?f_i, ...)` is the branch that the permutation picks for label $i.
law XIII: relabel(?p_i, ...) | inside(?g) | case(?f_i, ...) ===
  case(?g | tag(?p_i) | case(?f_i, ...), ...) when constant(?p_i, ...) and permutation(?p_i, ...)

law XIV: id | ?f === ?f
law XIV: ?f | id === ?f

law XV: ?f | [?g_i, ...] === [?f | ?g_i, ...]

law XVI: [?f_i | ?g_i, ...] === [?f_i, ...] | (?g_i *** ...)
