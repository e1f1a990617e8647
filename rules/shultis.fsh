# The names of Jon Shultis's report "A Functional Shell" that mean something else in fsh, for
# `load shultis`. Each hides fsh's own program, which is then `null@1`, `split@1` and so on.

# Tests for the list with no components.
Def null ≡ empty

# Gives [matched prefix, remainder].
Def (pattern)split ≡ cut(pattern)

# Matches one of the characters.
Def (characters)any ≡ any_of(characters)

# The report's constants are text, as in `(+, '0')/`, so its arithmetic takes numerals too.

# Adds a pair of numbers or numerals.
Def + ≡ num^⊗2 ∘ add

# Multiplies a pair of numbers or numerals.
Def × ≡ num^⊗2 ∘ mul

# Tests that both of a pair are true. The label of truth is 1, so `'1'` is true and `'2'` is false.
Def & ≡ (↑try(num, id) ∘ ◁true, false▷)^⊗2 ∘ and
