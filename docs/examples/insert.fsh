# Definitions that take programs (Jon Shultis, "A Functional Shell", section 5).
# `/` and α are also built in, as `insert` and `map`.

load shultis

# Puts `f` between the components of a list, from the right, with `u` after the last.
Def (f, u)/ ≡ ↑null ∘ ◁u, [1st, rest ∘ (f, u)/] ∘ f▷

# Runs `f` on every component.
Def (f)α ≡ f^⊗*

Def ∇ ≡ (&, '1')/
Def ∑ ≡ (+, '0')/

[1, 2, 3, 4] ∘ ∑
[1, 2, 3, 4] ∘ (. > 0)α ∘ ∇
[1, 2, 3, 4] ∘ (. > 1)α ∘ ∇
