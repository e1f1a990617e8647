# Breaks standard input into lines, with SNOBOL patterns
# (Jon Shultis, "A Functional Shell", section 6.3).
#
# Repaired: the report applies its second split to the pair, not to the remainder; it drops every
# line end in a row, and so the empty lines; and it fails on a last line that has no end.

load shultis

# Explained in filter.fsh.
Def filter ≡ ↑(1st ∘ eof) ∘ ◁[], [apply, 2nd] ∘ [1st ∘ 1st, (2nd ⊗ id) ∘ filter] ∘ append▷

# Gives [line, remainder].
Def first_line ≡ ("\n")match ∘ ◁
  (("\n")break)split ∘ id ⊗ ((("\n")any)split ∘ 2nd),
  [id, φ<]
▷

Def lines ≡ [id, &first_line] ∘ filter

lines ∘ show
