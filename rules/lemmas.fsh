# Laws for proofs only: they bring different spellings together, and make nothing faster.

# Every comparison is `<` or `==`.
rule greater: ?a > ?b => ?b < ?a
rule at_least: ?a >= ?b => ?a < ?b | not
rule at_most: ?a <= ?b => ?b < ?a | not
rule unequal: ?a != ?b => ?a == ?b | not
rule equal_commutes: ?a == ?b => ?b == ?a
rule equal_itself: ?a == ?a => true when data(?a)
rule less_than_itself: ?a < ?a => false when data(?a)
rule equal_empty: ?a == [] => ?a | empty when list(?a)
rule len_zero: len == 0 => empty when data(input)

# These hold for floats too.
rule sum_commutes: ?a + ?b => ?b + ?a
rule product_commutes: ?a * ?b => ?b * ?a
rule double: ?a * 2 => ?a + ?a

rule successor: succ => . + 1 when int_or_fails(input)
rule predecessor: pred => . - 1 when int_or_fails(input)
rule absolute: abs => if . < 0 then neg else id end when int(input)
rule least_of_two: min => if 2nd < 1st then 2nd else 1st end when length(input, 2) and ints(input)
rule greatest_of_two: max => if 2nd < 1st then 1st else 2nd end when length(input, 2) and ints(input)

# Other spellings
rule index_first: .[0] => 1st when list_or_fails(input)
rule index_second: .[1] => 2nd when list_or_fails(input)
rule index_last: .[-1] => last when list_or_fails(input)
rule sum_is_fold: fold(0, add) => sum
rule product_is_fold: fold(1, mul) => product
rule none_kept: filter(?p) | empty => any(?p) | not
rule any_after_map: map(?f) | any(?p) => any(?f | ?p)
rule flat_map_one: flat_map([?f]) => map(?f)
rule flat_map_len: flat_map(?f) | len => map(?f | reverse | len) | sum
rule flat_map_twice: flat_map(?f) | flat_map(?g) => flat_map(?f | flat_map(?g))
rule sort_by_itself: sort_by(id) => sort
rule tally_keys: tally | map(1st) => uniq when data(input)
rule tally_len: tally | len => uniq | len
rule uniq_empty: uniq_by(?f) | empty => empty when data(map(?f))
rule uniq_filter: uniq_by(id) | filter(?p) => filter(?p) | uniq when untied(input) and bools(map(?p))
rule map_group_by: map(?f) | group_by(?g) => group_by(?f | ?g) | map([1st, 2nd | map(?f)]) when data(map(?f))
rule map_uniq_by: map(?f) | uniq_by(?g) => uniq_by(?f | ?g) | map(?f) when data(map(?f))

# Text
rule trim_twice: trim | trim => trim
rule lower_twice: lower | lower => lower
rule upper_twice: upper | upper => upper
rule lower_trim: lower | trim => trim | lower when string(input)
rule upper_trim: upper | trim => trim | upper when string(input)
rule empty_text: ?a == "" => ?a | empty when string(?a)
rule chars_len: chars | len => len when string(input)
rule split_replace: split(?s) | join(?t) => replace(?s, ?t) when
  constant(?s, ?t) and string(?s) and filled(?s) and string(?t) and string(input)
rule prefix_added: ?a ++ ?b | starts_with(?a) => true when constant(?a) and string(?a) and string(?b)
rule prefix_added: ?a ++ ?b | strip_prefix(?a) => ?b when constant(?a) and string(?a) and string(?b)
rule suffix_added: ?a ++ ?b | ends_with(?b) => true when constant(?b) and string(?a) and string(?b)
rule suffix_added: ?a ++ ?b | strip_suffix(?b) => ?a when constant(?b) and string(?a) and string(?b)

# The keys of a record are distinct.
rule entries_len: entries | len => len when defined(keys)
rule entries_kept: map_values(?f) | entries => entries | map([1st, 2nd | ?f])
rule entries_kept: filter_values(?p) | entries => entries | filter(2nd | ?p) when bools(values | map(?p))

# Order that does not matter
rule reverse_sum: reverse | sum => sum when ints(input)
rule sort_sum: sort | sum => sum when ints(input)
rule reverse_sort: reverse | sort => sort when untied(input)
rule sort_min: sort | min => min
rule sort_max: sort | max => max
rule reverse_min: reverse | min => min when untied(input)
rule reverse_max: reverse | max => max when untied(input)
rule sort_uniq: sort | uniq => uniq | sort
rule reverse_last: reverse | last => 1st when finite(input)
rule reverse_empty: reverse | empty => empty when finite(input)
rule reverse_count: reverse | filter(?p) | len => filter(?p) | len
rule sort_count: sort | filter(?p) | len => filter(?p) | len when data(input)

rule sort_empty: sort | empty => empty when data(input) and list(input)
rule sort_empty: sort_by(?f) | empty => empty when data(map(?f))
rule sort_len: sort_by(?f) | len => len when data(map(?f))
rule uniq_empty: uniq | empty => empty when data(input) and list(input)
rule uniq_empty: uniq_runs | empty => empty when data(input) and list(input)
rule reverse_uniq: reverse | uniq | sort => uniq | sort when untied(input)
rule uniq_least: uniq | least(1) => least(1) when untied(input)
rule uniq_greatest: uniq | greatest(1) => greatest(1) when untied(input)

# A sort whose key holds the whole component undoes any order before it.
rule last_sort: sort_by(?f) | sort => sort when untied(input) and data(map(?f))
rule last_sort: sort_by(?f) | sort_by([?g, id]) => sort_by([?g, id]) when untied(input) and data(map(?f))
rule last_sort: reverse | sort_by([?g, id]) => sort_by([?g, id]) when untied(input)
rule last_sort: sort | map(?f) | sort => map(?f) | sort when data(input) and untied(map(?f))
rule still_sorted: sort | take(?n) | sort => sort | take(?n) when constant(?n)

# Runs of equal components
rule runs_twice: uniq_runs | uniq_runs => uniq_runs
rule runs_uniq: uniq_runs | uniq => uniq when untied(input)
rule uniq_runs: uniq | uniq_runs => uniq
rule runs_len: tally_runs | len => uniq_runs | len
rule runs_keys: tally_runs | map(1st) => uniq_runs when untied(input)
rule uniq_filter: uniq | filter(?p) => filter(?p) | uniq when untied(input) and bools(map(?p))

# Sorting is stable.
rule sort_by_filter: sort_by(?f) | filter(?p) => filter(?p) | sort_by(?f) when data(map(?f)) and bools(map(?p))
rule sort_by_both: sort_by(?f) | sort_by(?g) => sort_by([?g, ?f]) when data(map(?f)) and data(map(?g))
rule sort_by_negated: sort_by(?f | neg) => reverse | sort_by(?f) | reverse when ints(map(?f))
rule sort_by_sum: sort_by(?f) | map(?g) | sum => map(?g) | sum when data(map(?f)) and ints(map(?g))

# A stage that reads a whole list fails wherever in it a predicate does.
rule reverse_filter: reverse | filter(?p) | reverse => filter(?p) | reverse | reverse
rule sort_filter: sort | filter(?p) | reverse => filter(?p) | sort | reverse when data(input)

# Parts of a list
rule concat_sum: ?a ++ ?b | sum => (?a | sum) + (?b | sum) when ints(?a) and ints(?b)
rule concat_flat_map: ?a ++ ?b | flat_map(?f) => (?a | flat_map(?f)) ++ (?b | flat_map(?f)) when
  finite(?a) and finite(?b)
rule concat_fold: ?a ++ [?x] | fold(?s, ?f) => [?a | fold(?s, ?f), ?x] | ?f when
  constant(?s) and finite(?a) and data(?x) and data(?a | fold(?s, ?f))
rule chunks_back: chunks(?n) | flat_map(id) => id when constant(?n) and at_most(1, ?n) and finite(input)
rule take_and_drop: take(?n) ++ drop(?n) => id when finite(input) and natural(?n)
rule slice_take: .[:?b] => take(?b) when constant(?b) and natural(?b) and finite(input)
rule slice_drop: .[?a:] => drop(?a) when constant(?a) and natural(?a) and finite(input)
rule slice_both: .[?a:?b] => take(?b) | drop(?a) when constant(?a, ?b) and natural(?a) and natural(?b) and finite(input)
rule take_first: take(?n) | 1st => 1st when constant(?n) and at_most(1, ?n)
rule take_itself: take(?n) | take(?n) => take(?n) when constant(?n)
rule take_drop: drop(?a) | take(?b) => take(?a + ?b) | drop(?a) when
  constant(?a, ?b) and natural(?a) and natural(?b) and finite(input)
rule take_one: take(1) | reverse => take(1) when finite(input)
rule take_len: take(len) => id when finite(input)
rule map_last: map(?f) | last => last | ?f when strict(?f)

# A writer and its reader, or the other way round
rule split_join: split(?s) | join(?s) => id when constant(?s) and string(?s) and filled(?s) and string(input)
rule chars_join: chars | join("") => id when string(input)
rule bytes_back: to_bytes | from_bytes => id when string(input)
rule str_num: str | num => id when int(input)
rule hex_back: to_hex | from_hex => id when string(input)
rule base64_back: to_base64 | from_base64 => id when string(input)
rule url_back: url_encode | url_decode => id when string(input)
rule json_back: to_json | from_json => id when json(input)
rule json_back: to_jsonl | from_jsonl => id when list(input) and json(input)
rule lines_back: unlines | lines => map(str) when ints(input)
rule lines_back: map(str) | unlines | lines => map(str) when ints(input)
rule entries_back: entries | from_entries => id when defined(keys) and data(input)

# Sets
rule set_contains: to_set | contains(?x) => contains(?x) when constant(?x) and data(?x) and list(input) and data(input)
rule set_is_in: is_in(?a | to_set) => is_in(?a) when data(input) and list(?a) and data(?a)
rule set_twice: to_set | to_set => to_set
rule uniq_set: uniq | to_set => to_set when list(input)
rule sort_set: sort | to_set => to_set when list(input)
rule reverse_set: reverse | to_set => to_set when untied(input)
rule set_union: [?a | to_set, ?b | to_set] | union => ?a ++ ?b | to_set when untied(?a) and untied(?b)
rule set_intersection: [?a | to_set, ?b | to_set] | intersection => [?a, ?b] | intersection | to_set when
  untied(?a) and untied(?b)
rule set_difference: [?a | to_set, ?b | to_set] | difference => [?a, ?b] | difference | to_set when
  untied(?a) and untied(?b)
rule set_len: to_set | len => uniq | len when list(input)
