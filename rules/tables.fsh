# The laws by which the planner tests rows early, and builds only some of their fields. A law about
# the fields `a` and `b` holds for any two distinct names.

# A filter that reads one side of a join may come before it.
law join_filter: inner_join(?f, ?g) | filter(1st | ?p) === [1st | filter(?p), 2nd] | inner_join(?f, ?g) when
  length(input, 2) and data(1st | map(?f)) and data(2nd | map(?g)) and bools(1st | map(?p))
law join_filter: inner_join(?f, ?g) | filter(2nd | ?p) === [1st, 2nd | filter(?p)] | inner_join(?f, ?g) when
  length(input, 2) and data(1st | map(?f)) and data(2nd | map(?g)) and bools(2nd | map(?p))
law join_filter: left_join(?f, ?g) | filter(1st | ?p) === [1st | filter(?p), 2nd] | left_join(?f, ?g) when
  length(input, 2) and data(1st | map(?f)) and data(2nd | map(?g)) and bools(1st | map(?p))

# A join looks only at the keys, so either side may be cut down to what they and later stages read.
law join_map: [1st | map(?h), 2nd] | inner_join(?f, ?g) === inner_join(?h | ?f, ?g) | map(?h *** id) when
  length(input, 2) and data(1st | map(?h | ?f)) and data(2nd | map(?g))
law join_map: [1st, 2nd | map(?h)] | inner_join(?f, ?g) === inner_join(?f, ?h | ?g) | map(id *** ?h) when
  length(input, 2) and data(1st | map(?f)) and data(2nd | map(?h | ?g))

# A field passes through a change that leaves it alone, and so does a filter on it.
law set_field: set("a", ?x) | .b === .b
law update_field: update("a", ?f) | .b === .b
law omit_field: omit("a") | .b === .b
law pick_field: pick("a", "b") | .b === .b when defined(keys) and holds(has("a"))
law concat_field: concat | .b === if 2nd | has("b") then 2nd.b else 1st.b end when
  length(input, 2) and defined(1st | keys) and defined(2nd | keys)
law set_filter: map(set("a", ?x)) | filter(.b | ?p) === filter(.b | ?p) | map(set("a", ?x))
