# Lists whose components are written out.

rule whole_list: [nth($i), ...] => id when length(input, $n)
rule whole_list: [1st, rest] | append => id when nonempty(input)

rule append_first: [?x, ?xs] | append | 1st => ?x
rule append_rest: [?x, ?xs] | append | rest => ?xs when list(?xs)

rule written_append: [?x, [?f_i, ...]] | append => [?x, ?f_i, ...]
rule written_rest: [?x, ?f_i, ...] | rest => [?f_i, ...]
rule written_last: [?f_i, ..., ?x] | last => ?x
rule written_map: [?f_i, ...] | map(?g) => [?f_i | ?g, ...]
rule written_reverse: [?f_i, ...] | reverse => [?f_i, ...] | [nth($n + 1 - $i), ...]
rule written_concat: [?f_i, ...] ++ [?x] => [?f_i, ..., ?x]
