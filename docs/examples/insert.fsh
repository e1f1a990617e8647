# Definitions that take programs (Jon Shultis, "A Functional Shell", section 5).
# The report calls the first `/` and the second α. This file keeps its typeset spelling.

# Puts `f` between the components of a list, from the right, with `u` after the last.
Def (f, u)insert ≡ ↑empty ∘ ◁u, [1st, rest ∘ (f, u)insert] ∘ f▷

# Runs `f` on every component.
Def (f)apply_to_all ≡ f^⊗*

Def every ≡ (1st and 2nd, true)insert
Def total ≡ (add, 0)insert

[1, 2, 3, 4] ∘ total
[1, 2, 3, 4] ∘ (. > 0)apply_to_all ∘ every
[1, 2, 3, 4] ∘ (. > 1)apply_to_all ∘ every
