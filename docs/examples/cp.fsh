# Copies a file: fsh cp.fsh SOURCE TARGET (Jon Shultis, "A Functional Shell", section 6.1).
# The target changes only once all of it is written, so copying a file onto itself is safe.

Def (source, target)cp ≡ source< >target

($args ∘ 1st, $args ∘ 2nd)cp
