# The laws of lists. The optimizer uses each `rule`, so they hold for every input: for lists that
# hold failures, break off or never end, and for values that are not lists at all.

# Fusion
rule map_fusion: map(?f) | map(?g) => map(?f | ?g)
rule filter_fusion: filter(?p) | filter(?q) => filter(?p and ?q)
rule flat_map_fusion: map(?f) | flat_map(?g) => flat_map(?f | ?g)
rule any_fusion: map(?p) | any => any(?p)
rule all_fusion: map(?p) | all => all(?p)

# Stages that do nothing
rule map_identity: map(id) => id when list_or_fails(input)
rule keep_all: filter(true) => id when list_or_fails(input)
rule reverse_twice: reverse | reverse => id when finite_or_fails(input)
rule sort_twice: sort | sort => sort
rule sort_by_twice: sort_by(?f) | sort_by(?f) => sort_by(?f)
rule uniq_twice: uniq | uniq => uniq
rule take_twice: take(?a) | take(?b) => take(?a) when constant(?a, ?b) and at_most(?a, ?b)
rule take_twice: take(?a) | take(?b) => take(?b) when constant(?a, ?b) and at_most(?b, ?a)
rule drop_twice: drop(?a) | drop(?b) => drop(?a + ?b) when constant(?a, ?b) and natural(?a) and natural(?b)

# Work that the next stage does not need
rule map_len: map(?f) | len => len when list_or_fails(input)
rule map_empty: map(?f) | empty => empty when list_or_fails(input)
rule reverse_len: reverse | len => len when list_or_fails(input)
rule sort_len: sort | len => len when defined(sort)
rule sort_by_len: sort_by(?f) | len => len when defined(sort_by(?f))
rule map_take: map(?f) | take(?n) => take(?n) | map(?f) when constant(?n)
rule map_drop: map(?f) | drop(?n) => drop(?n) | map(?f) when constant(?n)
rule map_rest: map(?f) | rest => rest | map(?f)
rule reverse_first: reverse | 1st => last

# Selection in place of sorting
rule selection: sort | take(?n) => least(?n) when constant(?n)
rule selection: sort_by(?f) | take(?n) => least_by(?n, ?f) when constant(?n)
rule selection: sort | take_last(?n) => greatest(?n) when constant(?n)
rule selection: sort_by(?f) | take_last(?n) => greatest_by(?n, ?f) when constant(?n)
rule selection: sort | reverse | take(?n) => greatest(?n) | reverse when constant(?n)
rule selection: sort_by(?f) | reverse | take(?n) => greatest_by(?n, ?f) | reverse when constant(?n)
rule sort_first: sort | 1st => min
rule sort_first: sort_by(?f) | 1st => min_by(?f)
rule sort_last: sort | last => max
rule sort_last: sort_by(?f) | last => max_by(?f)

# Equal neighbours in a sorted list are all the equal components, so only one of each need be sorted.
rule distinct_first: sort | uniq_runs => uniq | sort
rule distinct_first: sort | tally_runs => tally | sort_by(1st)
rule distinct_first: sort | reverse | uniq_runs => uniq | sort | reverse when strings(input)
rule distinct_first: sort | reverse | tally_runs => tally | sort_by(1st) | reverse when strings(input)
rule distinct_first: sort_by([?f, id]) | uniq_runs => uniq | sort_by([?f, id]) when strings(input)
rule distinct_first: sort_by([?f, id]) | tally_runs => tally | sort_by(1st | [?f, id]) when strings(input)

# A later sort of strings by all their bytes undoes an earlier one, and a count does not need it.
rule needless_sort: uniq | sort | len => uniq | len
rule needless_sort: uniq | sort | map(?f) | sort => uniq | map(?f) | sort when strings(uniq | map(?f))
rule needless_sort: tally | sort_by(1st) | map(?f) | sort => tally | map(?f) | sort when strings(tally | map(?f))
rule needless_sort: tally | sort_by(1st) | map(?f) | sort_by([?g, id]) => tally | map(?f) | sort_by([?g, id]) when
  strings(tally | map(?f))
rule needless_sort: tally | sort_by(1st) | map(?f) | least_by(?n, [?g, id]) => tally | map(?f) | least_by(?n, [?g, id]) when
  constant(?n) and strings(tally | map(?f))
rule needless_sort: tally | sort_by(1st) | map(?f) | greatest_by(?n, [?g, id]) => tally | map(?f) | greatest_by(?n, [?g, id]) when
  constant(?n) and strings(tally | map(?f))

# Exchange
law map_filter: map(?f) | filter(?p) === filter(?f | ?p) | map(?f)
law map_reverse: map(?f) | reverse === reverse | map(?f)
law map_sort_by: map(?f) | sort_by(?g) === sort_by(?f | ?g) | map(?f)
law map_first: map(?f) | 1st === 1st | ?f when strict(?f)
law map_first: map(?f) | 1st === 1st | ?f when nonempty(input)
law flat_map_map: flat_map(?f) | map(?g) === flat_map(?f | map(?g))
law flat_map_filter: flat_map(?f) | filter(?p) === flat_map(?f | filter(?p))
law filter_reverse: filter(?p) | reverse === reverse | filter(?p) when finite(filter(?p))
law filter_sort: filter(?p) | sort === sort | filter(?p) when data(input) and finite(filter(?p))

# Concatenation. If the right side is no list, the whole breaks off after the left.
law concat_empty: ?a ++ [] === ?a when list_or_fails(?a)
law concat_empty: [] ++ ?a === ?a when list(?a)
law concat_associates: (?a ++ ?b) ++ ?c === ?a ++ (?b ++ ?c)
law concat_map: ?a ++ ?b | map(?f) === (?a | map(?f)) ++ (?b | map(?f))
law concat_filter: ?a ++ ?b | filter(?p) === (?a | filter(?p)) ++ (?b | filter(?p))
law concat_reverse: ?a ++ ?b | reverse === (?b | reverse) ++ (?a | reverse) when finite(?a)
law concat_len: ?a ++ ?b | len === (?a | len) + (?b | len) when list_or_fails(?a) and list_or_fails(?b)
