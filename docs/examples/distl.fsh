# A recursive definition (Jon Shultis, "A Functional Shell", section 5).

load shultis

# Pairs one value with each component of a list: [x, [a, b]] gives [[x, a], [x, b]].
Def distl ≡ ↑(2nd ∘ null) ∘ ◁[], [id ⊗ 1st, (id ⊗ rest) ∘ distl] ∘ append▷

['x', [1, 2, 3]] ∘ distl ∘ show
['x', []] ∘ distl ∘ show
