# True rules, such as a user might write. Most bind a variable.

rule beside_sum: [id, sum] | distr => sum as $total | map([id, $total])
rule once: id as $all | [0] | flat_map($all) => flat_map([id])
rule last_alone: map(?f) | reverse | take(1) => reverse | take(1) | map(?f)
rule two_lengths: [len, len] => len as $size | [0, 0] | map($size)
