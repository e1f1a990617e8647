# Stirling numbers of the second kind, the slow way and the fast way
# (Jon Shultis, "A Functional Shell", section 7). Each takes [n, k], with 1 <= k <= n.

Def Stirling ≡ ↑([=, (1 ⊗ id) ∘ =] ∘ or) ∘ ◁
  1,
  [(pred ⊗ pred) ∘ Stirling, [(pred ⊗ id) ∘ Stirling, 2nd] ∘ ×] ∘ +
▷

# That is `↑p ◁g, [j1 ∘ f, [j2 ∘ f, k] ∘ i] ∘ h▷`, with these parts.
Def p ≡ [=, (1 ⊗ id) ∘ =] ∘ or
Def g ≡ 1
Def j1 ≡ pred ⊗ pred
Def j2 ≡ pred ⊗ id
Def k ≡ 2nd
Def i ≡ ×
Def h ≡ +

# The fast way is right if the two steps commute, and if `h` is strict in its first argument.
prove j1 ∘ j2 ≡ j2 ∘ j1
prove [⊥, ?r] ∘ h ≡ ⊥

# Takes [[n, k], known] and gives the numbers for [n, k], [n - 1, k] and so on up to the edge.
# `known` is the same column for [n - 1, k - 1], or empty if that is yet to be found.
#
# Repaired: the report drops the head of the column that it has just found, so each number is
# computed many times. Even so, this takes time in proportion to n * k, not its n + k.
Def w ≡ ↑(1st ∘ p) ∘ ◁
  [1st ∘ g],
  ↑(2nd ∘ empty) ∘ ◁[1st, (j1 ⊗ []) ∘ w], id▷
  ∘ [1st ∘ k, 2nd ∘ 1st, (j2 ⊗ rest) ∘ w]
  ∘ [[[1st, 3rd ∘ 1st] ∘ i, 2nd] ∘ h, 3rd] ∘ append
▷

Def fast_Stirling ≡ [id, []] ∘ w ∘ 1st

[10, 4] ∘ [Stirling, fast_Stirling]
[60, 30] ∘ fast_Stirling
