# What each primitive means, in terms of simpler ones and in the end of the kernel. Only proofs read
# these. Each has the name of its primitive, and holds for every input that meets its conditions,
# with failures in it too. One that binds a variable spells out an algorithm, and is used only if
# just one side of a claim names its primitive.

# Lists
rule push: push(?x) => id ++ [?x] when list(input) and defined(?x)
rule last: last => reverse | 1st
rule take_last: take_last(?n) => reverse | take(?n) | reverse when constant(?n)
rule drop_last: drop_last(?n) => reverse | drop(?n) | reverse when constant(?n) and finite(input)
rule range: range(?n) => range(0, ?n)
rule range: range(?a, ?b) => range(?a, ?b, 1)
rule range: range(?a, ?b, ?step) => ?a | iterate(. + ?step) | take_while(. < ?b) when
  constant(?b, ?step) and int(?a) and int(?b) and at_most(1, ?step)
rule transpose: transpose => id as $rows | range(1st | len) | map(id as $i | $rows | map(.[$i])) when
  lists(input) and length(map(len) | uniq, 1)
rule zip: zip => id as $both | range(map(len) | min) | map(id as $i | $both | map(.[$i])) when
  length(input, 2) and lists(input)
rule flatten: flatten(0) => id when list(input)
rule flatten: flatten(1) => flat_map(if kind == "list" then id else [id] end)
rule flatten: flatten => loop(flatten(1)) when list(input) and data(input)

# Transforming lists
rule take_while: take_while(?p) => insert(if 1st | ?p then append else [] end, []) when finite(filter(?p))
rule drop_while: drop_while(?p) => drop(take_while(?p) | len) when finite(take_while(?p))
rule enumerate: enumerate => [range(len), id] | zip when finite(input)
rule windows: windows(?n) => id as $all | range(len - ?n + 1) | map(id as $i | $all | drop($i) | take(?n)) when
  constant(?n) and at_most(1, ?n) and finite(input)
rule chunks: chunks(?n) => unfold([take(?n), drop(?n)]) when constant(?n) and at_most(1, ?n) and finite(input)
rule scan: scan(?s, ?f) => fold([?s], 1st ++ [[1st | last, 2nd] | ?f]) | rest when finite(input) and defined(?s)
rule unfold: unfold(?f) => iterate(?f | 2nd) | take_while(empty | not) | map(?f | 1st) when finite(unfold(?f))

# Summing up lists
rule sum: sum => fold(0, add)
rule product: product => fold(1, mul)
rule any: any(?p) => filter(?p) | empty | not
rule all: all(?p) => any(?p | not) | not
rule find: find(?p) => filter(?p) | if empty then null else 1st end
rule find_index: find_index(?p) => enumerate | find(2nd | ?p) | .[0]?
rule mean: mean => sum / len
# Welford's steps, since the textbook's formula rounds differently.
rule variance: variance => fold({count: 0, mean: 0.0, squares: 0.0},
    2nd as $x | 1st | ($x - .mean) as $distance | (.mean + $distance / (.count + 1)) as $mean
    | {count: .count + 1, mean: $mean, squares: .squares + $distance * ($x - $mean)})
  | if .count < 2 then fail else .squares / (.count - 1) end
rule percentile: percentile(?p) => sort | ((len - 1) * 1.0 * ?p / 100) as $rank | [.[$rank | floor], .[$rank | ceil]]
  | if eq then 1st else 1st + (2nd * 1.0 - 1st) * ($rank % 1) end when
  constant(?p) and at_most(?p, 100) and ints(input)

# Grouping
rule uniq: uniq => uniq_by(id)
rule uniq_by: uniq_by(?f) => group_by(?f) | map(2nd | 1st) when defined(group_by(?f))
rule tally: tally => group_by(id) | map([1st, 2nd | len])
rule runs_by: runs_by(?f) => fold([], 2nd as $x | (2nd | ?f) as $key | 1st
    | if (empty | not) and (last | 1st) == $key then drop_last(1) ++ [last | [1st, 2nd ++ [$x]]]
      else id ++ [[$key, [$x]]] end) when
  data(map(?f))
rule uniq_runs: uniq_runs => runs_by(id) | map(2nd | 1st) when list(input) and data(input)
rule tally_runs: tally_runs => runs_by(id) | map([1st, 2nd | len]) when list(input) and data(input)
rule partition: partition(?p) => [filter(?p), filter(?p | not)] when finite(filter(?p))

# Sorting
rule sort: sort => sort_by(id)
rule sort_by: sort_by(?f) => fold([], 2nd as $x | 1st
    | (take_while(([?f, $x | ?f] | compare) < 3) | len) as $i | take($i) ++ [$x] ++ drop($i)) when
  data(map(?f))
rule least: least(?n) => sort | take(?n) when constant(?n)
rule least_by: least_by(?n, ?f) => sort_by(?f) | take(?n) when constant(?n)
rule greatest: greatest(?n) => sort | take_last(?n) when constant(?n)
rule greatest_by: greatest_by(?n, ?f) => sort_by(?f) | take_last(?n) when constant(?n)
rule min: min => sort | 1st
rule max: max => sort | last
rule min_by: min_by(?f) => sort_by(?f) | 1st
rule max_by: max_by(?f) => sort_by(?f) | last

# Keys and paths. `defined(keys)` says that the input is a record.
rule get: get(?key) => .[?key]? when text(?key)
rule get: get(?key) => .[?key]? when int(?key)
rule get: get(?path) => id as $whole | ?path | fold($whole, index_or_null) when list(?path) and data(?path)
rule has: has(?key) => keys | contains(?key) when constant(?key) and string(?key) and defined(keys)
rule set: set(?key, ?x) => id ++ ([[?key, ?x]] | from_entries) when string(?key) and defined(?x) and defined(keys)
rule update: update(?key, ?f) => set(?key, get(?key) | ?f) when string(?key) and defined(get(?key) | ?f)
rule delete: delete(?key) => omit(?key) when string(?key) and defined(keys)

# Records
rule keys: keys => entries | map(1st)
rule values: values => entries | map(2nd)
rule pick: pick(?key) => [[?key, .[?key]]] | from_entries when string(?key) and defined(.[?key])
rule omit: omit(?key) => entries | filter(1st != ?key) | from_entries when constant(?key) and string(?key)
rule rename_keys: rename_keys(?names) => ?names as $names | map_keys($names.[id]? as $new | if $new == null then id else $new end) when
  defined(rename_keys(?names))
rule map_keys: map_keys(?f) => entries | map([1st | ?f, 2nd]) | from_entries when defined(map_keys(?f))
rule map_values: map_values(?f) => entries | map([1st, 2nd | ?f]) | from_entries
rule filter_values: filter_values(?p) => entries | filter(2nd | ?p) | from_entries
rule sort_keys: sort_keys => entries | sort_by(1st) | from_entries
rule flatten_keys: flatten_keys(?separator) => leaves | map([1st | join(?separator), 2nd]) | from_entries when
  constant(?separator) and nonempty(keys) and defined(flatten_keys(?separator))
rule default: default(?f) => if kind == "null" then ?f else id end

# Joins
rule inner_join: inner_join(?f, ?g) => 2nd as $right | 1st | flat_map(?f as $key | [id, $right | filter(?g == $key)] | distl) when
  length(input, 2) and data(1st | map(?f)) and data(2nd | map(?g))
rule left_join: left_join(?f, ?g) => 2nd as $right | 1st
  | flat_map(id as $x | [[id], $right] | inner_join(?f, ?g) | if empty then [[$x, null]] else id end) when
  length(input, 2) and data(1st | map(?f)) and data(2nd | map(?g))
rule outer_join: outer_join(?f, ?g) => (1st | map(?f)) as $keys
  | left_join(?f, ?g) ++ (2nd | filter(?g | is_in($keys) | not) | map([null, id])) when
  length(input, 2) and data(1st | map(?f)) and data(2nd | map(?g))

# Sets
rule to_set: to_set | to_list => uniq | sort when list(input)
rule to_list: to_list => id when list(input)
rule contains: contains(?x) => any(. == ?x) when constant(?x) and defined(?x) and list(input)
rule is_in: is_in(?all) => id as $x | ?all | any(. == $x) when list(?all) and defined(input)
rule remove: remove(?x) => to_list | filter(. != ?x) | to_set when constant(?x) and defined(remove(?x))
rule union: union => 1st ++ 2nd | uniq when length(input, 2) and list(1st) and list(2nd)
rule intersection: intersection => 2nd as $right | 1st | filter(is_in($right)) | uniq when
  length(input, 2) and lists(input) and data(input)
rule difference: difference => 2nd as $right | 1st | filter(is_in($right) | not) | uniq when
  length(input, 2) and lists(input) and data(input)
rule symmetric_difference: symmetric_difference => [difference, [2nd, 1st] | difference] | union when length(input, 2)

# Text
rule eof: eof => empty when text(input)
rule trim: trim => trim_start | trim_end
rule chomp: chomp => if ends_with("\r\n") then strip_suffix("\r\n") else strip_suffix("\n") end
rule starts_with: starts_with(?part) => (to_bytes | take(?part | to_bytes | len)) == (?part | to_bytes) when
  constant(?part) and data(input) and data(?part)
rule ends_with: ends_with(?part) => (to_bytes | take_last(?part | to_bytes | len)) == (?part | to_bytes) when constant(?part)
rule strip_prefix: strip_prefix(?part) => if starts_with(?part) then to_bytes | drop(?part | to_bytes | len) | from_bytes else str end when
  constant(?part)
rule strip_suffix: strip_suffix(?part) => if ends_with(?part) then to_bytes | drop_last(?part | to_bytes | len) | from_bytes else str end when
  constant(?part)
rule upper_first: upper_first => (.[:1] | upper) ++ .[1:] when string(input)
rule lower_first: lower_first => (.[:1] | lower) ++ .[1:] when string(input)
rule reverse_chars: reverse_chars => chars | reverse | join("")
rule repeat: repeat(?n) => id as $text | range(?n) | map($text) | join("") when string(input) and natural(?n)
rule pad_left: pad_left(?width) => pad_left(?width, " ")
rule pad_right: pad_right(?width) => pad_right(?width, " ")
rule chars: chars => id as $text | range(len) | map($text.[id]) when string(input)
rule split: split("") => chars
rule unlines: unlines => map(str ++ "\n") | join("") when list(input) and data(input)
rule unlines: unlines(?end) => map(str ++ ?end) | join("") when constant(?end) and string(?end) and list(input) and data(input)
rule concat_all: concat_all => flat_map(id) when list(1st)
rule concat_all: concat_all => fold("", concat) when text(1st) and defined(concat_all)
