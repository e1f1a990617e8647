# What each program does to the empty list, and to a first component and the rest. A proof takes
# lists apart with these, and so they are the steps of an induction.

rule len_step: len => (rest | len) + 1 when nonempty(input)

rule map_step: map(?f) => [1st | ?f, rest | map(?f)] | append when nonempty(input)

rule filter_step: filter(?p) => [1st, rest | filter(?p)] | append when nonempty(input) and holds(1st | ?p)
rule filter_step: filter(?p) => rest | filter(?p) when nonempty(input) and holds(1st | ?p | not)
rule filter_step: filter(?p) => [fail] | filter(id) when nonempty(input) and fails(1st | ?p | not)

rule flat_map_base: flat_map(?f) => [] when length(input, 0)
rule flat_map_step: flat_map(?f) => (1st | ?f) ++ (rest | flat_map(?f)) when nonempty(input) and list(1st | ?f)

rule concat_step: ?a ++ ?b => [?a | 1st, (?a | rest) ++ ?b] | append when nonempty(?a)

rule reverse_step: reverse => (rest | reverse) ++ [1st] when nonempty(input)
rule reverse_step: [?x, ?xs] | append | reverse => (?xs | reverse) ++ [?x]

rule take_base: take(?n) => [] when length(input, 0) and natural(?n)
rule take_step: take(?n) => [1st, rest | take(?n - 1)] | append when
  constant(?n) and nonempty(input) and at_most(1, ?n)
rule drop_base: drop(0) => id when list_or_fails(input)
rule drop_base: drop(?n) => [] when length(input, 0) and natural(?n)
rule drop_step: drop(?n) => rest | drop(?n - 1) when constant(?n) and nonempty(input) and at_most(1, ?n)

rule last_base: last => 1st when length(input, 1)
rule last_step: last => rest | last when nonempty(input) and nonempty(rest)

rule sum_step: sum => 1st + (rest | sum) when nonempty(input) and ints(input)
rule product_step: product => 1st * (rest | product) when nonempty(input) and ints(input)

rule min_base: min => 1st when length(input, 1) and data(input)
rule min_step: min => [1st, rest | min] | min when data(input) and nonempty(input) and nonempty(rest)
rule max_base: max => 1st when length(input, 1) and data(input)
rule max_step: max => [1st, rest | max] | max when data(input) and nonempty(input) and nonempty(rest)

rule any_base: any(?p) => false when length(input, 0)
rule any_step: any(?p) => (1st | ?p) or (rest | any(?p)) when nonempty(input)

rule insert_base: insert(?f, ?u) => ?u when length(input, 0)
rule insert_step: insert(?f, ?u) => [1st, rest | insert(?f, ?u)] | ?f when nonempty(input)

rule fold_base: fold(?s, ?f) => ?s when length(input, 0)

rule distl_step: [?x, ?ys] | distl => [[?x, ?ys | 1st], [?x, ?ys | rest] | distl] | append when nonempty(?ys)
rule distr_step: [?xs, ?y] | distr => [[?xs | 1st, ?y], [?xs | rest, ?y] | distr] | append when nonempty(?xs)
