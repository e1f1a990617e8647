# The laws of labels, conditionals and bools.

# Labels that are known
rule true_is_1: tag(true) => tag(1)
rule false_is_2: tag(false) => tag(2)
rule tag_untag: tag(?p) | untag => id when label(?p)
rule tag_sum: tag($k) | (?f_i +++ ...) => ?f_k | tag($k)
rule tag_inside: tag(?p) | inside(?f) => ?f | tag(?p) when constant(?p)
rule tag_relabel: tag($k) | relabel(?p_i, ...) => tag(?p_k) when constant(?p_i, ...) and permutation(?p_i, ...)

# One choice after another
rule sum_case: (?f_i +++ ...) | case(?g_i, ...) => case(?f_i | ?g_i, ...)
rule inside_case: inside(?g) | case(?f_i, ...) => case(?g | ?f_i, ...)
rule inside_sum: inside(?g) | (?f_i +++ ...) => (?g | ?f_i) +++ ...
rule sum_inside: (?f_i +++ ...) | inside(?g) => (?f_i | ?g) +++ ...
rule inside_fusion: inside(?f) | inside(?g) => inside(?f | ?g)
rule inside_label: inside(?f) | label => label
rule inside_untag: inside(?f) | untag => untag | ?f when tagged(input)
rule relabel_case: relabel(?p_i, ...) | case(?f_i, ...) =>
  case(tag(?p_i) | case(?f_i, ...), ...) when constant(?p_i, ...) and permutation(?p_i, ...)
rule case_of_case: case(?f_i, ...) | ?g => case(?f_i | ?g, ...) when settled(?f_i, ...) and chooses(?g)

# Choices that make no difference
rule inside_identity: inside(id) => id when tagged_or_fails(input)
rule sum_identity: id +++ ... => id when labelled_or_fails(input, $n)
rule same_branches: case(?g, ...) => untag | ?g when labelled(input, $n)

# Bools
rule not_twice: not | not => id when bool_or_fails(input)
rule if_not: if ?p | not then ?f else ?g end => if ?p then ?g else ?f end when bool_or_fails(?p)
rule if_itself: if ?p then true else false end => ?p when bool_or_fails(?p)
rule and_true: true and ?q => ?q when bool_or_fails(?q)
rule and_true: ?p and true => ?p when bool_or_fails(?p)
rule or_false: false or ?q => ?q when bool_or_fails(?q)
rule or_false: ?p or false => ?p when bool_or_fails(?p)
rule and_itself: ?p and ?p => ?p when bool_or_fails(?p)
rule or_itself: ?p or ?p => ?p when bool_or_fails(?p)
rule and_associates: ?p and (?q and ?r) => (?p and ?q) and ?r
rule or_associates: ?p or (?q or ?r) => (?p or ?q) or ?r
law de_morgan: (?p and ?q) | not === (?p | not) or (?q | not)
law de_morgan: (?p or ?q) | not === (?p | not) and (?q | not)
