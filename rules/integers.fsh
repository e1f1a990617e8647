# The ints are a ring. Canonical forms use these laws as they stand. A proof uses them all at once,
# by putting each int in the normal form of a polynomial, and calls that step "integer arithmetic".

law add_commutes: ?a + ?b === ?b + ?a when int_or_fails(?a) and int_or_fails(?b)
law mul_commutes: ?a * ?b === ?b * ?a when int_or_fails(?a) and int_or_fails(?b)
law add_associates: (?a + ?b) + ?c === ?a + (?b + ?c) when
  int_or_fails(?a) and int_or_fails(?b) and int_or_fails(?c)
law mul_associates: (?a * ?b) * ?c === ?a * (?b * ?c) when
  int_or_fails(?a) and int_or_fails(?b) and int_or_fails(?c)
law distributes: (?a + ?b) * ?c === ?a * ?c + ?b * ?c when
  int_or_fails(?a) and int_or_fails(?b) and int_or_fails(?c)
rule subtract_added: (?a + ?b) - ?b => ?a when int_or_fails(?a) and int(?b)
