# The programs on lists as recursions on a first component and the rest. An induction unfolds a
# primitive by the first rule here whose conditions hold, or else by its rule in equations.fsh.

# Lists
rule len: len => if empty then 0 else (rest | len) + 1 end when finite(input)
rule concat: concat => if 1st | empty then 2nd else [1st | 1st, (1st | rest) ++ 2nd] | append end when
  length(input, 2) and finite(1st) and list(2nd)
rule reverse: reverse => if empty then [] else (rest | reverse) ++ [1st] end when finite(input)
rule last: last => if empty then fail elif rest | empty then 1st else rest | last end when finite(input)
rule take: take(?n) => if empty then [] elif ?n == 0 then [] else [1st, rest | take(?n - 1)] | append end when
  constant(?n) and natural(?n) and finite(input)
rule drop: drop(?n) => if empty then [] elif ?n == 0 then id else rest | drop(?n - 1) end when
  constant(?n) and natural(?n) and finite(input)
rule range: range(?n) => if ?n <= 0 then [] else range(?n - 1) ++ [?n - 1] end when constant(?n) and int(?n)
rule range: range(0, ?b) => range(?b) when constant(?b) and int(?b)
rule range: range(?a, ?b) => if ?b <= ?a then [] else range(?a, ?b - 1) ++ [?b - 1] end when
  constant(?a, ?b) and known(?a) and int(?a) and int(?b)
rule range: range(?a, ?b) => if ?b <= ?a then [] else [?a, range(?a + 1, ?b)] | append end when
  constant(?a, ?b) and int(?a) and int(?b)
rule index: index => if 1st | empty then fail elif 2nd == 0 then 1st | 1st else [1st | rest, 2nd - 1] | index end when
  length(input, 2) and finite(1st) and natural(2nd)
rule index_or_null: index_or_null =>
  if 1st | empty then null elif 2nd == 0 then 1st | 1st else [1st | rest, 2nd - 1] | index_or_null end when
  length(input, 2) and finite(1st) and natural(2nd)
rule distl: distl => 1st as $x | 2nd | map([$x, id]) when length(input, 2) and finite(2nd)
rule distr: distr => 2nd as $y | 1st | map([id, $y]) when length(input, 2) and finite(1st)
rule zip: zip => if 1st | empty then [] elif 2nd | empty then []
  else [[1st | 1st, 2nd | 1st], [1st | rest, 2nd | rest] | zip] | append end when
  length(input, 2) and lists(input)

# Transforming lists
rule map: map(?f) => if empty then [] else [1st | ?f, rest | map(?f)] | append end when finite(input)
rule filter: filter(?p) => if ?p then id else [] end when constant(?p) and bool(?p) and finite(input)
rule filter: filter(?p) =>
  if empty then [] elif 1st | ?p then [1st, rest | filter(?p)] | append else rest | filter(?p) end when
  bools(map(?p))
rule flat_map: flat_map(?f) => if empty then [] else (1st | ?f) ++ (rest | flat_map(?f)) end when lists(map(?f))
rule take_while: take_while(?p) =>
  if empty then [] elif 1st | ?p then [1st, rest | take_while(?p)] | append else [] end when bools(map(?p))
rule drop_while: drop_while(?p) => if empty then [] elif 1st | ?p then rest | drop_while(?p) else id end when
  bools(map(?p))
rule enumerate: enumerate =>
  if empty then [] else [[0, 1st], rest | enumerate | map([1st + 1, 2nd])] | append end when finite(input)
rule scan: scan(?s, ?f) =>
  if empty then [] else ([?s, 1st] | ?f) as $next | [$next, rest | scan($next, ?f)] | append end when
  constant(?s) and data(?s) and data(map([?s, id] | ?f))

# Summing up lists
rule fold: fold(?s, ?f) => if empty then ?s else ([?s, 1st] | ?f) as $next | rest | fold($next, ?f) end when
  constant(?s) and data(?s) and data(map([?s, id] | ?f))
rule insert: insert(?f, ?u) => if empty then ?u else [1st, rest | insert(?f, ?u)] | ?f end when finite(input)
rule sum: sum => if empty then 0 else 1st + (rest | sum) end when ints(input)
rule product: product => if empty then 1 else 1st * (rest | product) end when ints(input)
rule find: find(?p) => if empty then null elif 1st | ?p then 1st else rest | find(?p) end when bools(map(?p))
rule contains: contains(?x) => any(. == ?x) when constant(?x) and data(?x) and list(input) and data(input)

# Grouping: the first component's group comes first.
rule uniq_by: uniq_by(?f) =>
  if empty then [] else (1st | ?f) as $key | [1st, rest | filter(?f != $key) | uniq_by(?f)] | append end when
  finite(input) and data(map(?f))
rule group_by: group_by(?f) => if empty then [] else (1st | ?f) as $key
  | [[$key, [1st, rest | filter(?f == $key)] | append], rest | filter(?f != $key) | group_by(?f)] | append end when
  finite(input) and data(map(?f))

# Sorting is stable: the first component goes before the others with its key.
rule sort_by: sort_by(?f) => if empty then [] else (1st | ?f) as $key | 1st as $first | rest | sort_by(?f)
  | filter(([?f, $key] | compare) == 1) ++ ([$first, filter(([?f, $key] | compare) != 1)] | append) end when
  finite(input) and data(map(?f))
rule min: min => min_by(id)
rule max: max => max_by(id)
rule min_by: min_by(?f) => if empty then fail elif rest | empty then 1st
  elif ([rest | min_by(?f) | ?f, 1st | ?f] | compare) == 1 then rest | min_by(?f) else 1st end when
  finite(input) and data(map(?f))
rule max_by: max_by(?f) => if empty then fail elif rest | empty then 1st
  elif ([rest | max_by(?f) | ?f, 1st | ?f] | compare) == 1 then 1st else rest | max_by(?f) end when
  finite(input) and data(map(?f))

# Text
rule join: join("") => if empty then "" else (1st | str) ++ (rest | join("")) end when finite(input) and data(input)
rule join: join(?s) => if empty then "" elif rest | empty then 1st | str else (1st | str) ++ ?s ++ (rest | join(?s)) end when
  constant(?s) and string(?s) and finite(input) and data(input)

# These are no recursions, but put in the terms that an induction knows. A hole cannot stand for a
# key, so a key that starts with `key` stands for any.
rule from_entries: [["key", ?x]] | from_entries => {key: ?x} when data(?x)
rule has: has(?key) => true when constant(?key) and string(?key) and defined(keys) and defined(.[?key])
rule has: has(?key) => false when constant(?key) and string(?key) and defined(keys) and data(input) and fails(.[?key])
rule kind: kind => "list" when list(input)
rule kind: kind => "record" when defined(keys)
rule default: default(?f) => if . == null then ?f else id end when data(input)
