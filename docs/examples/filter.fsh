# Cutting a stream up, one bite at a time (Jon Shultis, "A Functional Shell", section 6.3).
# The library has this as `unfold(f)`; its own `filter(p)` is the usual selection.
#
# Repaired: the report joins the remainder to the program with a composition, where it needs
# a product.

load shultis

# Takes [text, program]. The program gives [item, remainder], and runs until no text remains.
Def filter ≡ ↑(1st ∘ eof) ∘ ◁
  [],
  [apply, 2nd] ∘ [1st ∘ 1st, (2nd ⊗ id) ∘ filter] ∘ append
▷

# Puts the pieces together again.
Def concat_all ≡ (concat, φ<)/

Def first_word ≡ (('abcdefghijklmnopqrstuvwxyz')span)split ∘ id ⊗ trim

['one bite at a time', &first_word] ∘ filter ∘ [show, concat_all]
