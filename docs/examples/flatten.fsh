# The leaves of a tree of lists, in order (Jon Shultis, "A Functional Shell", section 6.4).
#
# Repaired: the report maps over the tree but never joins the results, which leaves it as it was.

Def flatten ≡ (↑is_simple ∘ ◁[id], flatten▷)α ∘ (concat, [])/

[[1, [2]], [], 3, [[[4]], 5]] ∘ flatten ∘ show
