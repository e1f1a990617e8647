# Arithmetic that does nothing. Floats round and have a negative zero, so most of it needs ints.

rule add_zero: ?a + 0 => ?a when int_or_fails(?a)
rule add_zero: 0 + ?a => ?a when int_or_fails(?a)
rule subtract_zero: ?a - 0 => ?a when number_or_fails(?a)
rule subtract_itself: ?a - ?a => 0 when int(?a)
rule times_one: ?a * 1 => ?a when number_or_fails(?a)
rule times_one: 1 * ?a => ?a when number_or_fails(?a)
rule times_zero: ?a * 0 => 0 when int(?a)
rule negate_twice: neg | neg => id when number_or_fails(input)
rule succ_pred: succ | pred => id when int_or_fails(input)
rule succ_pred: pred | succ => id when int_or_fails(input)
